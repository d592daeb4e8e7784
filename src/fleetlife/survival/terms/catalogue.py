"""Every term that a life can have."""

import math

from fleetlife.survival.lives.data import LifeOptions
from fleetlife.survival.terms.baselines.competing import Competing
from fleetlife.survival.terms.baselines.flexible import Flexible
from fleetlife.survival.terms.baselines.limited import Limited
from fleetlife.survival.terms.baselines.loglogistic import LogLogisticBaseline
from fleetlife.survival.terms.baselines.lognormal import LognormalBaseline
from fleetlife.survival.terms.baselines.mixture import Mixture
from fleetlife.survival.terms.baselines.modes import RecordedModes
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.assets import AssetSpread, Lemons
from fleetlife.survival.terms.effects.candidates import CandidateColumns
from fleetlife.survival.terms.effects.changes import Drift, FoundChange, GivenChanges
from fleetlife.survival.terms.effects.covariates import Regression
from fleetlife.survival.terms.effects.level import PeriodLevels
from fleetlife.survival.terms.effects.relapse import Relapse
from fleetlife.survival.terms.effects.repairs import Repairs
from fleetlife.survival.terms.effects.stress import Damage, StressShares
from fleetlife.survival.terms.effects.virtual_age import LastingWear, VirtualAge
from fleetlife.survival.terms.term import Baseline, Term

BASELINES: tuple[type[Baseline], ...] = (
    WeibullBaseline,
    LognormalBaseline,
    LogLogisticBaseline,
    Competing,
    RecordedModes,
    Mixture,
    Limited,
    Flexible,
)
SOUGHT: tuple[type[Term], ...] = (
    CandidateColumns,
    AssetSpread,
    Lemons,
    GivenChanges,
    FoundChange,
    Drift,
    VirtualAge,
    LastingWear,
    Relapse,
)
"""The terms that offer themselves, from what another model leaves unexplained."""
SOLVED: tuple[type[Term], ...] = (Regression, StressShares, Damage, Repairs)
"""The terms that have a Weibull model of their own name, with a test and limits made for it. That fit offers them."""

ONLY_NAMED: tuple[type[Term], ...] = (PeriodLevels,)
"""The terms that no search offers. Forecasts follow a wandering rate by the level model of the monthly counts."""

TERMS: dict[str, type[Term]] = {term.name: term for term in (*BASELINES, *SOLVED, *SOUGHT, *ONLY_NAMED)}


def baseline_of(options: LifeOptions) -> Baseline:
    """Returns the plain baseline that the settings ask for."""
    if options.family not in (None, "weibull"):
        return next(kind() for kind in BASELINES if kind.name == options.family)
    if options.shape is not None:
        return WeibullBaseline((math.log(options.shape), 0.0))
    prior = options.shape_prior
    return WeibullBaseline((prior.mean, prior.deviation)) if prior and prior.given else WeibullBaseline()
