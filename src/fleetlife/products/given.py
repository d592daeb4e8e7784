"""Logistic fits for the judged rows of one table of tests, with no warehouse between."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa

from fleetlife.products.job import ProductJob, product_jobs
from fleetlife.schemas.config import Config
from fleetlife.schemas.layout import factor_source
from fleetlife.schemas.levels import one_spelling
from fleetlife.schemas.names import factor_column


def given_product_jobs(rows: pa.Table, config: Config) -> Iterator[ProductJob]:
    tests = rows.to_pandas().rename(columns={"result": "passed"}).query("count > 0")
    tests["date"] = tests["test_date"].fillna(tests["inspection_date"])
    for name in config.factors("tests"):
        [tests[factor_column(name)]] = one_spelling(tests[factor_source(config, "tests", name)])
    latest = tests["date"].max()
    return product_jobs(tests, None if pd.isna(latest) else latest.to_pydatetime(), config)
