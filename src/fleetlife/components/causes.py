"""The rows that say why lives differ: modes, assets, changes, and the models that could not be ruled out."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, finite, grid, with_limits
from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.factors import Levels
from fleetlife.numerics.fits import Parameter, band, mean_of_draws
from fleetlife.numerics.gamma import ASSET_DRAWS
from fleetlife.positions.kinds import draws_for
from fleetlife.schemas.tables import Tables
from fleetlife.survival.engine import estimate_lives
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.result import LifeFit
from fleetlife.survival.terms.effects.candidates import CandidateColumns, Finding
from fleetlife.survival.terms.term import by_column

MOST_LISTED_MODES = 50
"""Each mode that is listed takes a fit, and a column of free text can have thousands."""
ASSETS_AT_ONCE = 2000
"""So many assets' draws are in memory at once."""


def mode_rows(data: LifeData, options: LifeOptions) -> pd.DataFrame:
    """Fits a Weibull to each of the commonest modes, with every other end of a life as a suspension."""
    if data.mode is None:
        return pd.DataFrame()
    failures = pd.Series(data.count * data.failed).groupby(data.mode).sum().drop("", errors="ignore")
    rows = []
    free_shape = replace(options, shape=None)
    for mode, count in failures[failures > 0].nlargest(MOST_LISTED_MODES).items():
        of_mode = data.failed & (data.mode == mode)
        # A failure of another mode in an interval shows only that this one had not struck by the interval's start.
        ages = np.where(data.interval_censored & ~of_mode, data.after, data.duration)
        alone = replace(data, failed=of_mode, duration=ages).where(ages > data.entry)
        row = {"mode": mode, "failures": count}
        for parameter in estimate_lives(alone, free_shape, ["weibull"], 0)[0].parameters:
            names = (parameter.name, f"{parameter.name}_lower", f"{parameter.name}_upper")
            row |= _estimate_and_limits(parameter, names)
        rows.append(row)
    return pd.DataFrame(rows)


def _estimate_and_limits(parameter: Parameter, names: tuple[str, str, str]) -> dict[str, float]:
    figures = finite(np.array([parameter.estimate, parameter.lower, parameter.upper]))
    return dict(zip(names, figures.tolist(), strict=True))


def of_selected(fit: LifeFit, confidence: float) -> Tables:
    """Returns the tables that only the selected fit has: its rivals, its changes and its assets' effects."""
    assert fit.life
    changes = [
        {"changed_at": _time(change.date), "given": change.given, "gradual": change.kind == "drift"}
        | _estimate_and_limits(change.ratio, ("life_ratio", "lower", "upper"))
        for change in fit.changes
    ]
    return {
        "life_rivals": pd.DataFrame([asdict(rival) | {"selected": rival is fit.rivals[0]} for rival in fit.rivals]),
        "life_changes": pd.DataFrame(changes) if changes else NO_ROWS,
        "asset_effects": _asset_rows(fit.life, confidence),
    }


def candidate_rows(life: FittedLife | None, data: LifeData, component: str) -> Tables:
    """Ranks the candidates as the selected model has them. If it has none, the evidence is what its residuals give."""
    findings: tuple[Finding, ...] = ()
    if life is not None:
        selected = next((effect for effect in life.spec.effects if isinstance(effect, CandidateColumns)), None)
        if selected:
            findings = selected.findings
        else:
            screened = CandidateColumns.screened(life.spec.residuals(life.samples[0].values, data))
            findings = tuple(replace(finding, kept=False, spread=np.nan) for finding in screened.findings)
    ranked = sorted(findings, key=lambda finding: (not finding.kept, -finding.evidence))
    rows = [
        (rank, finding.encoding.name, finding.kept, finding.encoding.form, finding.evidence, finding.spread)
        for rank, finding in enumerate(ranked, start=1)
    ]
    blank = [name for name in data.candidates if name in data.factors and data.n and (data.factors[name] == "").all()]
    messages = [
        f'No life of {component} has a value of the candidate "{name}". Check its spelling, and that the register, the '
        "logbook or a lives file has such a column."
        for name in blank
    ]
    return {
        "candidate_ranks": pd.DataFrame(rows, columns=["rank", "candidate", "kept", "form", "evidence", "spread"]),
        "warnings": pd.DataFrame({"message": messages, "kind": "candidate"}),
    }


def untested_changes(fits: Sequence[LifeFit], data: LifeData, component: str) -> Tables:
    """Returns a row and a warning for each given change that no fit has tested."""
    tested = {change.date for fit in fits for change in fit.changes}
    untested = [_time(date) for date in data.changes if date not in tested]
    messages = [
        f"The change to {component} on {time:%Y-%m-%d} is not tested, and no forecast allows for it. That needs dated "
        'lives from before and after it, enough failures for a fit, and "modification" among any `models` that are '
        "named."
        for time in untested
    ]
    return {
        "life_changes": pd.DataFrame({"changed_at": untested, "given": True, "gradual": False}),
        "warnings": pd.DataFrame({"message": messages, "kind": "change"}),
    }


def _time(days: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=round(days * 86400))


def _asset_rows(life: FittedLife, confidence: float) -> pd.DataFrame:
    """Returns each asset's ratio over all the models that are carried. In a model with no frailty every ratio is 1."""
    assets = max(len(sample.assets.names) if sample.assets else 0 for sample in life.samples)
    life = life.thinned(ASSET_DRAWS if assets <= ASSETS_AT_ONCE else draws_for(assets))
    frail = [
        (sample, sample.assets, sample.spec.frailty) for sample in life.samples if sample.assets and sample.spec.frailty
    ]
    if not frail:
        return NO_ROWS
    first_sample, records, first_frailty = frail[0]

    def figures(names: Levels) -> dict[str, FloatArray]:
        ratios = np.ones((len(names), life.draws + 1))
        for sample, _, frailty in frail:
            typical = frailty.mean(by_column(sample.values.blocks[-1]), 0.0, 0.0)
            ratios[:, sample.places] = (sample.factors(names) / typical).T
        return with_limits(band(mean_of_draws(ratios), ratios[:, 1:], confidence), "ratio")

    pieces = [figures(records.names[batch]) for batch in batches(len(records.names), ASSETS_AT_ONCE)]
    return grid(
        {"asset": records.names},
        failures=records.failures,
        expected=records.hazards * first_frailty.mean(list(first_sample.values.blocks[-1][0]), 0.0, 0.0),
        **{name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]},
    )
