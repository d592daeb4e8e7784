"""The peers' side of each comparison. Runs in their environment, and prints its findings as JSON."""

import json
import sys
import time
from itertools import pairwise

import numpy as np
from timing import timed


def regression(duration, failed, covariates):
    import lifelines
    import pandas as pd
    import surpyval

    def with_surpyval():
        model = surpyval.WeibullAFT.fit(duration, covariates.T, c=1 - failed)
        model.standard_errors()
        return float(model.log_likelihood)

    def with_lifelines():
        frame = pd.DataFrame(covariates.T).rename(columns="x{}".format).assign(duration=duration, failed=failed)
        model = lifelines.WeibullAFTFitter().fit(frame, "duration", "failed")
        return float(model.log_likelihood_), model.standard_errors_["lambda_"].drop("Intercept").tolist()

    return {"surpyval": timed(with_surpyval, 3), "lifelines": timed(with_lifelines, 3)}


def assets(duration, failed, asset):
    import surpyval

    def fit():
        model = surpyval.WeibullFrailty.fit(duration, c=1 - failed, groups=asset)
        return {
            "scale": float(model.dist_params[0]),
            "shape": float(model.dist_params[1]),
            "asset_variance": float(model.theta),
        }

    return timed(fit, 3)


def mixture(duration, failed):
    import surpyval

    def fit():
        model = surpyval.MixtureModel.fit(duration, c=1 - failed, dist=surpyval.Weibull, m=2)
        weak, sound = np.argsort(np.asarray(model.params)[:, 0])
        scale, shape = map(float, model.params[sound])
        return {"scale": scale, "shape": shape, "weak_share": float(model.w[weak])}

    return timed(fit, 3)


def posterior(duration, failed, repairs):
    import arviz
    import emcee
    import pymc as pm

    def log_density(at, maths):
        shape = maths.exp(at[0] + at[3] * repairs)
        z = shape * (np.log(duration) - at[1] - at[2] * repairs)
        return (failed * (maths.log(shape) + z) - maths.exp(z)).sum()

    start = np.array([0.4, 5.7, 0, 0])
    with pm.Model():
        pm.Potential("lives", log_density(pm.Flat("at", shape=4, initval=start), pm.math))
        trace = pm.sample(1000, tune=1000, chains=4, cores=2, random_seed=1, progressbar=False, init="adapt_diag")
    sampler, began = emcee.EnsembleSampler(16, 4, log_density, args=[np]), time.perf_counter()
    sampler.run_mcmc(start + 0.01 * np.random.default_rng(1).standard_normal((16, 4)), 3000)
    walked = arviz.convert_to_dataset({"at": sampler.get_chain(discard=500).swapaxes(0, 1)})
    return {
        "emcee": float(arviz.ess(walked)["at"].min()) / (time.perf_counter() - began),
        "pymc": float(arviz.ess(trace)["at"].min()) / trace.posterior.attrs["sampling_time"],
        "means": trace.posterior["at"].mean(["chain", "draw"]).values.tolist(),
    }


def mission(scales, shapes, groups):
    import surpyval
    from repyability import NonRepairableRBD, PhasedMission

    lives = [surpyval.Weibull.from_params(pair) for pair in zip(scales, shapes, strict=True)]
    phases = []
    for number, labels in enumerate(groups):
        layers = [
            ["start"],
            *(np.flatnonzero(labels == label).tolist() for label in np.unique(labels[labels >= 0])),
            ["end"],
        ]
        edges = [(one, other) for before, after in pairwise(layers) for one in before for other in after]
        phases.append(
            (number, 1.0, NonRepairableRBD(edges, {part: lives[part] for layer in layers[1:-1] for part in layer}))
        )
    seconds, sampled = timed(lambda: PhasedMission(phases).reliability("simulate", mc_samples=500_000, seed=1), 3)
    return {"exact": timed(lambda: PhasedMission(phases).reliability(), 3), "simulated": (500_000 / seconds, sampled)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**np.load(sys.argv[2]))))
