"""Life fits for the judged rows of one table of lives, with no warehouse between."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from fleetlife.components.data import life_options, regression_terms
from fleetlife.components.job import LifeJob
from fleetlife.numerics.arrays import FloatArray
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.config import Config
from fleetlife.schemas.fields import LOOSELY_SPELLED
from fleetlife.schemas.layout import factor_source
from fleetlife.schemas.levels import one_spelling
from fleetlife.schemas.names import extra_column
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData


def given_life_jobs(rows: pa.Table, config: Config) -> Iterator[LifeJob]:
    """Yields a job for each component that the rows or the settings name."""
    components = sorted({*config.components, *rows["component"].unique().to_pylist()})
    if not pc.min(rows["count"]).as_py():
        rows = rows.filter(pc.greater(rows["count"], 0))
    for name in dict.fromkeys(config.factors("lives")):
        [levels] = one_spelling(rows[factor_source(config, "lives", name)].to_pandas())
        rows = rows.append_column(f"level of {name}", pa.array(levels.fillna("")))
    for name in components:
        of_component = rows.filter(pc.equal(rows["component"], name)) if len(components) > 1 else rows
        settings = config.component(name)
        today = Scenario("current", 0.0, Conditions())
        options = life_options(config, name)
        yield LifeJob(
            name,
            _life_data(of_component, config, name),
            options,
            settings.models,
            settings.risk,
            today,
            None,
            config.fleet.report_at,
            config.fleet.seed,
        )


def _life_data(rows: pa.Table, config: Config, component: str) -> LifeData:
    settings = config.component(component)
    duration, failed, after, entry, repairs = (
        rows[name].to_numpy() for name in ("duration", "failed", "after", "entry", "repairs")
    )
    bins = config.stress.names
    shares = np.array([rows[extra_column(name)].to_numpy() for name in bins]).reshape(len(bins), len(rows))
    shares = np.where(np.isnan(shares).all(axis=0), np.nan, np.nan_to_num(shares).clip(max=1))
    terms, variables = regression_terms(
        settings, {name: _numbers(rows, extra_column(name)) for name in settings.variables}
    )
    return LifeData.of(
        duration,
        failed,
        count=rows["count"].to_numpy(),
        entry=np.fmax(entry, 0),
        after=np.where(failed & (after < duration), after, np.nan),
        repairs=np.fmax(repairs, -1),
        shares=dict(zip(config.stress.names, shares, strict=True)),
        covariates=variables,
        terms=terms,
        asset=_texts(rows, "asset"),
        mode=_texts(rows, "failure_mode"),
        factors={name: rows[f"level of {name}"].to_numpy() for name in (*settings.factors, *settings.candidates)},
        candidates=settings.candidates,
    )


def _numbers(rows: pa.Table, column: str) -> FloatArray:
    """Returns a column of numbers, or NaN if there is none, as for a covariate that has a field's name."""
    return rows[column].to_numpy() if column in rows.column_names else np.full(len(rows), np.nan)


def _texts(rows: pa.Table, column: str) -> ArrayLike | None:
    if column not in rows.column_names or rows[column].null_count == len(rows):
        return None
    if column in LOOSELY_SPELLED:
        return one_spelling(rows[column].to_pandas())[0].fillna("").to_numpy()
    encoded = rows[column].fill_null("").combine_chunks().dictionary_encode()
    return np.asarray(np.array(encoded.dictionary.to_pylist(), str)[encoded.indices.to_numpy()])
