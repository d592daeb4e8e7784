"""From a snapshot's rows to the arrays of the life models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.records.columns import LifeColumns, days
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fitting import FitSettings, term_of
from fleetlife.schemas.names import spelled_as
from fleetlife.survival.lives.data import LifeData, LifeOptions, ShapePrior


def life_data(lives: LifeColumns, config: Config, component: str) -> LifeData:
    """Returns the arrays of those of the component's lives that a fit may use."""
    lives = lives.where(lives.usable)
    settings = config.component(component)
    unknown = np.full(len(lives), np.nan)
    no_level = np.full(len(lives), "")
    covariates = {
        name: lives.covariates.get(name, unknown) for name in spelled_as(lives.covariates, settings.variables)
    }
    terms, variables = regression_terms(settings, covariates)
    offered = spelled_as([*lives.factors, *lives.covariates], config.candidates(component))
    variables |= {name: lives.covariates[name] for name in offered if name in lives.covariates}
    factors = [*spelled_as(lives.factors, settings.factors), *(name for name in offered if name not in variables)]
    last_bin = np.full(len(lives), -1)
    for number, name in enumerate(config.stress.names):
        last_bin[lives.last_bin == name] = number
    return LifeData.of(
        lives.duration,
        lives.failed,
        count=lives.count,
        entry=lives.entry,
        after=lives.after,
        repairs=lives.repairs,
        shares={name: lives.shares[name] for name in config.stress.names},
        last_bin=last_bin,
        covariates=variables,
        factors={name: lives.factors.get(name, no_level) for name in factors},
        terms=terms,
        asset=lives.asset,
        mode=lives.mode,
        installed_on=lives.fitted,
        history=lives.history,
        watched=lives.watched,
        candidates=offered,
        changes=days(pd.Series(settings.changes, dtype="datetime64[us]")).tolist() if settings.changes else (),
    )


def regression_terms(
    settings: FitSettings, columns: Mapping[str, FloatArray]
) -> tuple[dict[str, tuple[str, str]], dict[str, FloatArray]]:
    """Returns the terms as `LifeData` has them, and those of the settings' variables that they use."""
    terms = {}
    for name in settings.covariates:
        function, variable = term_of(name)
        column, variable = spelled_as(columns, [name, variable])
        is_plain = function != "repairs" and (not function or not np.isnan(columns[column]).all())
        terms[column] = ("", column) if is_plain else (function, variable)
    return terms, {name: columns[name] for function, name in terms.values() if function != "repairs"}


def life_options(config: Config, component: str, fleet: ShapePrior | None = None) -> LifeOptions:
    """Returns the options of a component's fit. `fleet` is the prior that the other components' shapes give."""
    settings = config.component(component)
    prior = None
    if settings.shape_range:
        low, high = np.log(settings.shape_range).tolist()
        prior = ShapePrior((low + high) / 2, (high - low) / (2 * 1.96), "shape_range gives it", given=True)
    elif settings.shape is None and settings.family in (None, "weibull"):
        prior = fleet
    return LifeOptions(
        shape=settings.shape,
        prior=settings.prior,
        baseline=config.stress.baseline,
        confidence=config.fleet.confidence,
        family=settings.family,
        shape_prior=prior,
    )
