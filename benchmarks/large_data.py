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
PIPE_SHAPE = 1.4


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
    """Five years like those of the Titan supercomputer's GPUs. Returns how many sockets fail in the year after.

    The first batch wears out from its third year, sooner in the warmer cages, and half of it is swapped in three
    campaigns. Some months are worse than others. Sound parts are moved between sockets, and a few failed ones go back.
    """
    rng, names = np.random.default_rng(1), np.array([f"S{number:05}" for number in range(assets)])
    cage, serial, is_new = rng.integers(3, size=assets), np.arange(assets), np.zeros(assets, bool)
    born, rows, failing = np.full(assets, -1826.0), [], np.zeros(assets, bool)

    def note(sockets, day, action):
        parts = {"serial": serial[sockets], "batch": np.where(is_new[sockets], "new", "old")}
        rows.append(pd.DataFrame({"asset": names[sockets], **parts, "day": day, "action": action}))

    def renew(sockets, day):
        serial[sockets], born[sockets], is_new[sockets] = serial.max() + 1 + np.arange(len(sockets)), day, day > -800

    note(np.arange(assets), born, "install")
    waves = rng.gamma(8, 1 / 8, 80)
    for number, day in enumerate(range(-1820, 364, 7)):
        worn = np.where(is_new, 0, np.clip((day - born - 800) / 500, 0, 1) ** 2) * np.array([0.3, 1, 2])[cage]
        failed = np.flatnonzero(rng.random(assets) < waves[number // 4] * (1e-4 + 2e-3 * worn))
        if day >= 0:
            failing[failed] = True
            continue
        note(failed, day + rng.integers(3, size=len(failed)), "failure")
        renew(failed[rng.random(len(failed)) > 0.03], day + 3)
        note(failed, day + 3, "install")
        moved = rng.choice(assets, 8, replace=False)
        swapped = np.flatnonzero(~is_new & (rng.random(assets) < 0.2 * (day in (-700, -518, -350))))
        note(taken := np.union1d(moved, swapped), day + 4, "remove")
        for column in (serial, born, is_new):
            column[moved] = np.roll(column[moved], 1)
        renew(swapped, day + 5)
        note(taken, day + 5, "install")
    log = pd.concat(rows)
    register = pd.DataFrame({"asset": names, "in_service": _dates(np.full(assets, -1826)), "cage": cage})
    _write(root, register, log.assign(time=_dates(log.pop("day").to_numpy()), component="processor"), SOCKETS)
    return int(failing.sum())


def _dates(days):
    return (END + pd.to_timedelta(days, "D")).date


def _write(root, register, log, settings):
    (root / "inbox").mkdir(parents=True)
    register.to_csv(root / "inbox/register.csv", index=False)
    log.to_csv(root / "inbox/log.csv", index=False)
    (root / "fleet.toml").write_text(SOURCES + settings)
