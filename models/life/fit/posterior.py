"""Draws from a candidate, and its summary as a fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import described
from fleetlife.models.life.fit.candidate import Candidate, climb
from fleetlife.models.life.fit.sample import AssetRecords, Member
from fleetlife.models.life.fit.solvers.limits import NORMAL_FROM_FAILURES
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.result import LifeFit
from fleetlife.models.life.terms.form import Values
from fleetlife.models.newton import STEP
from fleetlife.models.sampling import Proposal, in_batches, moved_draws

OWN_DRAWS = 1000
REGULAR = {"lognormal", "loglogistic", "regression", "weibull"}
"""Forms of these terms alone are estimated by maximum likelihood, as other programs estimate them."""


def draw_member(
    candidate: Candidate, count: int, rng: np.random.Generator, estimate: FloatArray | None = None
) -> Member:
    """The estimate, by default the mode, and then `count` draws."""
    surface, form, data = candidate.surface, candidate.form, candidate.surface.lives.data
    centre, spread = candidate.peak.point, np.linalg.inv(candidate.peak.information).astype(float)
    if data.failures >= NORMAL_FROM_FAILURES:
        points: FloatArray = rng.multivariate_normal(centre, spread, count, check_valid="ignore")
    else:
        density = in_batches(lambda at: surface.log_likelihood(at) - at**2 @ surface.shrunk / 2, surface.cells)
        held = surface.spreads == 0
        guess = Proposal(centre, np.where(held[:, None] | held, 0, spread))
        points = moved_draws(density, guess, count, rng)
    points = np.vstack([centre if estimate is None else estimate, points])
    values, records = surface.natural(points), None
    settled = [effect.settled(block, data, rng) for effect, block in zip(form.effects, values.blocks[1:], strict=False)]
    blocks = [values.blocks[0], *(block for _, block in settled)]
    if form.frailty:
        with np.errstate(all="ignore"):
            hazards = surface.pieces(surface.natural(centre + STEP * np.eye(len(centre) + 1, len(centre), -1)))[1]
        logs = np.log(hazards.sum(axis=1))
        blocks.append(np.column_stack([values.blocks[-1], np.exp((points - centre) @ (logs[1:] - logs[0]) / STEP)]))
        failures, run_up = surface.lives.by_asset(np.array([data.count * data.failed, hazards[0]]))
        records = AssetRecords(tuple(data.asset_numbers[0].tolist()), failures, run_up, int(rng.integers(2**31)))
    form = replace(form, effects=tuple(effect for effect, _ in settled))
    return Member(form, Values(values.log_scale, tuple(blocks)), np.arange(count + 1), records)


def summarise(candidate: Candidate, plain: Candidate, confidence: float, rng: np.random.Generator) -> LifeFit:
    """`gain` is over `plain`."""
    surface, data, point = candidate.surface, candidate.surface.lives.data, candidate.peak.point
    method = "posterior mode, and quantiles under weak priors"
    if {term.name for term in candidate.form.terms} <= REGULAR:
        peak = climb(surface, point, prior=0.0, close=1e-10)
        if peak.reached and np.linalg.eigvalsh(peak.information)[0] > 0.5:
            point, method = peak.point, "maximum likelihood, and posterior quantiles under weak priors"
    member = draw_member(candidate, OWN_DRAWS, rng, point)
    with np.errstate(all="ignore"):
        log_likelihood = float(surface.log_likelihood(point[None])[0])
    parameters, draws = described(member.form.published(member.values), confidence)
    return LifeFit(
        model=candidate.form.name,
        status="ok",
        n=data.n,
        failures=data.failures,
        log_likelihood=log_likelihood,
        interval_method=method,
        parameters=parameters,
        draws=draws,
        free_parameters=int((surface.spreads > 0).sum()),
        gain=log_likelihood - plain.log_likelihood,
        life=FittedLife(candidate.form.name, (member,), max(int(data.repairs.max()), 0)),
    )


def shares_of_draws(weights: Sequence[float], total: int) -> list[int]:
    edges = np.round(np.cumsum([0, *weights]) * total).astype(int)
    return [int(count) for count in np.diff(edges)]


def pooled(
    own: FittedLife, members: Sequence[Member], counts: Sequence[int], most_repairs: int, rng: np.random.Generator
) -> FittedLife:
    """The first member's estimate, and so many draws of each, in random order."""
    places = np.split(1 + rng.permutation(sum(counts)), np.cumsum(counts)[:-1])
    taken = []
    for number, (member, where) in enumerate(zip(members, places, strict=True)):
        rows = 1 + np.arange(len(where)) % (len(member.places) - 1)
        taken.append(member.take(rows, where) if number else member.take(np.append(0, rows), np.append(0, where)))
    return FittedLife(own.model, tuple(taken), most_repairs)
