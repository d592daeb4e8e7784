"""Future usage: the configured scenarios and the recent past, as conditions for a fitted life."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetlife.numerics.factors import Levels
from fleetlife.records.clocks.ages import Tempos
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import Clocks
from fleetlife.schemas.config.stress import SHARE_TOLERANCE, ScenarioSettings
from fleetlife.schemas.names import match_key, spelled_as, suggestion
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.lives.conditions import USAGE, Conditions
from fleetlife.survival.lives.covariates import Covariates


@dataclass(frozen=True)
class Scenario:
    """One scenario. The weights of those in `expected` sum to 1; the others, such as `current`, have weight 0."""

    name: str
    weight: float
    conditions: Conditions
    tempos: Tempos = field(default_factory=dict)

    @property
    def imposed(self) -> Conditions | None:
        """The conditions that all assets are given.

        There are none in `current`, in which each asset goes on in its own way.
        """
        return None if self.name == "current" else self.conditions


@dataclass(frozen=True)
class UsageProfile:
    """All that scenarios are described by: the fleet's `current` usage, and the names that its records have.

    `types` has the columns of `Snapshot.types`, each by aircraft type. `levels` has those of each factor.
    """

    clocks: Clocks
    current: Conditions
    types: Mapping[str, Mapping[str, float]]
    covariates: tuple[str, ...]
    levels: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config) -> "UsageProfile":
        def work_out() -> UsageProfile:
            return cls(
                snapshot.named(config),
                _blend(snapshot.recent, snapshot.recent["usage"]),
                {str(name): dict(zip(totals.index, totals, strict=True)) for name, totals in snapshot.types.items()},
                tuple(snapshot.covariates.columns),
                {str(name): tuple(sorted(levels.dropna().unique())) for name, levels in snapshot.factors.items()},
            )

        return snapshot.derived("usage profile", work_out)

    def scenarios(self, scenarios: Mapping[str, ScenarioSettings]) -> tuple[Scenario, ...]:
        """Returns the fleet's `current` usage, then each of these scenarios that the records can describe."""
        usable = {name: item for name, item in scenarios.items() if not _unknown_types(item, self)}
        # With a scenario missing, a weighted mean of the others would pass for the whole.
        weights = _weights(scenarios) if len(usable) == len(scenarios) else {}
        return (
            Scenario("current", 0.0, self.current),
            *(
                Scenario(name, weights.get(name, 0.0), _conditions(item, self), self.clocks.tempos(item.tempo))
                for name, item in usable.items()
            ),
        )


def scenarios_of(snapshot: Snapshot, config: Config) -> tuple[Scenario, ...]:
    return UsageProfile.of(snapshot, config).scenarios(config.scenarios)


@dataclass(frozen=True)
class AssetConditions:
    """Each asset's scenario `current`, and its own covariates and factors. The last row is for any other asset."""

    rows: Mapping[str, int]
    recent: Covariates
    attributes: Covariates

    def of(self, assets: Levels) -> tuple[Covariates, Covariates]:
        rows = np.array([self.rows.get(name, len(self.rows)) for name in assets.tolist()], np.int64)
        return self.recent.take(rows), self.attributes.take(rows)


def asset_conditions(snapshot: Snapshot) -> AssetConditions:
    """Returns each asset's conditions. One with no recent usage of its own is taken to have the fleet's."""

    def work_out() -> AssetConditions:
        assets = snapshot.recent.index.union(snapshot.asset_covariates.index).union(snapshot.asset_factors.index)
        usual = _blend(snapshot.recent, snapshot.recent["usage"])
        stresses = snapshot.recent.drop(columns="usage")
        recent = [_from_totals(row) for row in stresses.to_dict("records")]
        rows = np.append(stresses.index.get_indexer(assets) if recent else np.full(len(assets), -1), -1)
        covariates = snapshot.asset_covariates.reindex(assets).dropna(axis=1, how="all")
        levels = snapshot.asset_factors.reindex(assets).dropna(axis=1, how="all")
        by_asset = Covariates(
            len(rows),
            covariates={str(name): np.append(column.to_numpy(float), np.nan) for name, column in covariates.items()},
            levels={str(name): np.array([*column.fillna(""), ""]) for name, column in levels.items()},
        )
        return AssetConditions(
            {str(name): row for row, name in enumerate(assets.tolist())},
            Covariates.of([*recent, usual]).only(USAGE).take(rows % (len(recent) + 1)),
            by_asset,
        )

    return snapshot.derived("asset conditions", work_out)


def scenario_tables(snapshot: Snapshot, config: Config) -> Tables:
    """Returns the shares that each scenario came to, and warnings about those that were scaled or left out."""
    shares = [
        (scenario.name, scenario.weight or None, name, share)
        for scenario in scenarios_of(snapshot, config)
        for name, share in scenario.conditions.shares.items()
    ]
    profile = UsageProfile.of(snapshot, config)
    warnings = []
    used = [name for component in config.components.values() for name in component.variables]
    for name, scenario in config.scenarios.items():
        total = sum((scenario.bins or scenario.mix).values())
        if total and abs(total - 1) > SHARE_TOLERANCE:
            warnings.append((name, f"The shares of scenarios.{name} sum to {total:g} and were scaled to sum to 1."))
        for covariate in scenario.covariates:
            if match_key(covariate) not in map(match_key, used):
                message = f'scenarios.{name} sets "{covariate}", which is no component\'s covariate.'
                warnings.append((name, message + suggestion(covariate, used)))
        known_factors = set(map(match_key, _levels(scenario, profile)))
        for factor, level in scenario.factors.items():
            if match_key(factor) not in known_factors:
                warnings.append(
                    (name, f'scenarios.{name} sets {factor} to "{level}", which no life has. It is ignored.')
                )
        for kind in _unknown_types(scenario, profile):
            message = (
                f'scenarios.{name}.mix names "{kind}", which has no usable row in the usage log. That scenario and '
                '"expected" are left out. Correct the name, or give the scenario as bins.'
            )
            warnings.append((name, message))
    total = sum(scenario.probability or 0 for scenario in config.scenarios.values())
    if total and abs(total - 1) > SHARE_TOLERANCE:
        warnings.append(("expected", f"The scenarios' probabilities sum to {total:g} and were scaled to sum to 1."))
    return {
        "scenario_bins": pd.DataFrame(shares, columns=["scenario", "probability", "bin", "share"]),
        "warnings": pd.DataFrame(warnings, columns=["subject", "message"]).assign(kind="scenario"),
    }


def _weights(scenarios: Mapping[str, ScenarioSettings]) -> dict[str, float]:
    return _scaled({name: scenario.probability or 0.0 for name, scenario in scenarios.items()})


def _scaled(shares: Mapping[str, float]) -> dict[str, float]:
    total = sum(shares.values())
    return {name: share / total for name, share in shares.items()} if total else {}


def _type_names(types: pd.DataFrame) -> dict[str, list[str]]:
    """Returns the spellings of each aircraft type that has usage. If any type has binned usage, only that counts."""
    binned = types.filter(regex="^bin:").sum(axis=1)
    names: dict[str, list[str]] = {}
    for name in types.index[(binned if binned.any() else types["usage"]) > 0]:
        names.setdefault(match_key(name), []).append(name)
    return names


def _unknown_types(scenario: ScenarioSettings, profile: UsageProfile) -> list[str]:
    known = _type_names(pd.DataFrame(profile.types)) if scenario.mix else {}
    return [kind for kind, share in scenario.mix.items() if share and match_key(kind) not in known]


def _conditions(scenario: ScenarioSettings, profile: UsageProfile) -> Conditions:
    base = profile.current
    if scenario.mix:
        types = pd.DataFrame(profile.types)
        known = _type_names(types)
        weights = pd.Series(0.0, index=types.index)
        for kind, share in scenario.mix.items():
            usage = types["usage"][known.get(match_key(kind), [])]
            weights[usage.index] += share * usage / usage.sum()
        base = _blend(types, weights)
    given = zip(spelled_as(profile.covariates, scenario.covariates), scenario.covariates.values(), strict=True)
    shares = _scaled(scenario.bins) or base.shares
    covariates = {**base.covariates, **dict(given)}
    return Conditions(shares, covariates, levels=_levels(scenario, profile))


def _levels(scenario: ScenarioSettings, profile: UsageProfile) -> dict[str, str]:
    """Returns the scenario's levels that some life has, as the records spell them."""
    levels = {}
    for name, level in zip(spelled_as(profile.levels, scenario.factors), scenario.factors.values(), strict=True):
        recorded = profile.levels.get(name, ())
        [spelled] = spelled_as(recorded, [level])
        if spelled in recorded:
            levels[name] = spelled
    return levels


def _blend(totals: pd.DataFrame, weights: "pd.Series[float]") -> Conditions:
    """Returns the conditions of usage drawn from each row of `totals` in proportion to its weight."""

    def mean(values: "pd.Series[float]") -> float:
        weight = weights[values.notna()].sum()
        return float((values * weights).sum() / weight) if weight else math.nan

    bins = totals.filter(regex="^bin:")
    row: dict[Hashable, float] = {name: mean(bins[name] / bins.sum(axis=1)) for name in bins.columns}
    for name in totals.filter(regex="^mean_").columns:
        spread = "sd_" + name.removeprefix("mean_")
        row[name] = mean(totals[name])
        row[spread] = math.sqrt(mean(totals[spread] ** 2 + (totals[name] - row[name]) ** 2))
    return _from_totals(row)


def _from_totals(row: Mapping[Hashable, float]) -> Conditions:
    known = {str(name): value for name, value in row.items() if not math.isnan(value)}
    shares = {name.removeprefix("bin:"): value for name, value in known.items() if name.startswith("bin:")}
    return Conditions(
        _scaled(shares), {name: value for name, value in known.items() if name.startswith(("mean_", "sd_"))}
    )
