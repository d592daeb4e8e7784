"""Rows by table name, as jobs give them and the warehouse keeps them."""

import pandas as pd

Tables = dict[str, pd.DataFrame]
"""A name that starts with `_` is kept for later stages, and is not published."""
