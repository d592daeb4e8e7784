"""Rows by table name, as jobs give them and the warehouse keeps them."""

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
"""What pandas 3 calls "str". To pandas 2 that name turns a missing value into the text "nan"."""
