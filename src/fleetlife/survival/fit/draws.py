"""The one path from a solution to its draws."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import DIFFERENCE_STEP
from fleetlife.numerics.sampling import DRAWS, Chains, StudentProposal, importance_draws, run_chains
from fleetlife.survival.fit.sample import AssetRecords, PosteriorSample
from fleetlife.survival.fit.solution import Posterior, Solution
from fleetlife.survival.terms.spec import Values

LEAST_EFFECTIVE_SHARE = 0.025
"""Under a flat prior, weights this uneven after every round are the sign of a posterior that is not proper."""
TOO_THIN = "The data are too thin to bound the parameters. Use a simpler model, or hold the shape with `shape`."


@dataclass(frozen=True)
class Draws:
    """A solution's draws, with any reason to doubt them and any Markov chains that they came from."""

    sample: PosteriorSample
    doubt: str | None = None
    chains: Chains | None = None


def draw(solution: Solution, count: int, rng: np.random.Generator) -> Draws:
    """Returns a sample of the estimate and then `count` equally likely draws. Markov chains give more than that."""
    posterior = solution.posterior
    doubt = None
    chains = None
    if solution.chains and count >= DRAWS:
        assert isinstance(posterior.proposal, StudentProposal)
        chains = run_chains(posterior.log_density, posterior.proposal, lambda points: points, rng)
        points = rng.permutation(np.concatenate(chains.values))
        doubt = chains.doubt
    elif posterior.is_normal:
        points = posterior.proposal.normal(count, rng)
    else:
        rounds = 3 if posterior.flat or posterior.rough else 1
        points, effective_share = importance_draws(posterior.log_density, posterior.proposal, count, rng, rounds)
        if posterior.flat and posterior.spec.effects and effective_share < LEAST_EFFECTIVE_SHARE:
            doubt = TOO_THIN
    drawn = posterior.values(points)
    estimate = solution.estimate if isinstance(solution.estimate, Values) else solution.estimate(drawn)
    return Draws(_for_forecasts(posterior, estimate.followed_by(drawn), points, rng), doubt, chains)


def _for_forecasts(
    posterior: Posterior, values: Values, points: FloatArray, rng: np.random.Generator
) -> PosteriorSample:
    """Returns the sample with what forecasts need besides: each effect's own additions, and the assets' records."""
    spec = posterior.spec
    data = posterior.lives
    records = None
    prepared = [
        effect.for_forecasts(block, data, rng) for effect, block in zip(spec.effects, values.blocks[1:], strict=False)
    ]
    blocks = [values.blocks[0], *(block for _, block in prepared)]
    if spec.frailty:
        # The hazard that the assets ran up under each draw, over that at the peak, is as good as log-linear.
        mode = posterior.proposal.centre
        mode_and_steps = mode + DIFFERENCE_STEP * np.eye(len(mode) + 1, len(mode), -1)
        entry, end = spec.cumulative_hazards(posterior.values(mode_and_steps), data)
        logs = np.log((end - entry) @ data.count)
        ratios = np.exp((points - mode) @ (logs[1:] - logs[0]) / DIFFERENCE_STEP)
        blocks.append(np.column_stack([values.blocks[-1], np.append(1, ratios)]))
        names = data.asset_numbers[0]
        hazards = data.by_asset(end[0] - entry[0])
        records = AssetRecords(names, data.by_asset(data.failed), hazards, int(rng.integers(2**31)))
    spec = replace(spec, effects=tuple(effect for effect, _ in prepared))
    return PosteriorSample(spec, Values(values.log_scale, tuple(blocks)), np.arange(len(points) + 1), records)
