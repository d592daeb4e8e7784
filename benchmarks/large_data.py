"""Simulated fleets of very many assets: a utility's pipes, of which few ever break, and a data centre's processors."""

import numpy as np
import pandas as pd

END = pd.Timestamp("2024-12-31")
SOURCES = """
alerts.stale_days = 0
sources.register = { kind = "assets", files = "inbox/register.csv" }
sources.log = { kind = "logbook", files = "inbox/log.csv" }
"""
PIPES = """
fleet.observed.from = 2005-01-01
components.main = { new_at_start = true, factors = ["material"], covariates = ["log(length)"] }
systems.pipe = { series = ["main"], mfop = 365, cycles = 5 }
"""
SOCKETS = """
components.processor.factors = ["batch", "cage"]
systems.socket = { series = ["processor"], mfop = 365, cycles = 1 }
"""
PIPE_SHAPE, PROCESSOR_SHAPE = 1.4, 2.0


def write_pipes(root, assets):
    """Each has a rate of its own, and one in a hundred has no date of entry."""
    rng, names = np.random.default_rng(1), np.array([f"M{number:06}" for number in range(assets)])
    age, material, length = (
        rng.uniform(100, 30_000, assets),
        rng.integers(4, size=assets),
        rng.lognormal(4, 0.9, assets),
    )
    scale = 90_000 * np.array([0.6, 1, 1.5, 3])[material] * (length / 55) ** -0.6
    scale /= rng.gamma(2, 0.5, assets) ** (1 / PIPE_SHAPE)
    broke = (scale[:, None] * rng.weibull(PIPE_SHAPE, (assets, 20))).cumsum(axis=1) - age[:, None]
    pipe, number = np.nonzero((broke < 0) & (broke > -7304))
    log = pd.DataFrame({"asset": names[pipe], "time": _dates(broke[pipe, number]), "action": "failure"})
    laid = pd.Series(_dates(-age)).where(rng.random(assets) > 0.01)
    kinds = np.array(["iron", "steel", "ductile", "pvc"])[material]
    register = pd.DataFrame({"asset": names, "in_service": laid, "material": kinds, "length": length.round(1)})
    _write(root, register, log.assign(component="main"), PIPES)


def write_sockets(root, assets):
    """Five years, in which processors fail or are moved on, and later ones are of a better batch."""
    rng, names = np.random.default_rng(1), np.array([f"S{number:05}" for number in range(assets)])
    cage, at, rows, serial = rng.integers(3, size=assets), np.full(assets, -1826.0), [], 0
    while len(going := np.flatnonzero(at < 0)):
        batch = np.where(at[going] > -900, "new", "old")
        scale = np.where(batch == "new", 4000, 2200) * np.array([1.3, 1, 0.8])[cage[going]]
        lasts, moved = scale * rng.weibull(PROCESSOR_SHAPE, len(going)), rng.exponential(1500, len(going))
        stay = pd.DataFrame({"asset": names[going], "serial": serial + np.arange(len(going)), "batch": batch})
        rows.append(stay.assign(day=at[going], action="install"))
        at[going], serial = at[going] + np.ceil(np.minimum(lasts, moved)) + 1, serial + len(going)
        rows.append(stay.assign(day=at[going] - 1, action=np.where(lasts < moved, "failure", "remove")))
    log = pd.concat(rows).query("day < 0")
    register = pd.DataFrame({"asset": names, "in_service": _dates(np.full(assets, -1826)), "cage": cage})
    _write(root, register, log.assign(time=_dates(log.pop("day").to_numpy()), component="processor"), SOCKETS)


def _dates(days):
    return (END + pd.to_timedelta(days, "D")).date


def _write(root, register, log, settings):
    (root / "inbox").mkdir(parents=True)
    register.to_csv(root / "inbox/register.csv", index=False)
    log.to_csv(root / "inbox/log.csv", index=False)
    (root / "fleet.toml").write_text(SOURCES + settings)
