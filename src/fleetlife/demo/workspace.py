"""Writing the demo workspace."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetlife.demo import simulate
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.files import replacing, write_text

HERE = Path(__file__).parent
SEED = 1
OVERLAP = 500
"""The launches that both of the demo's exports have, to show that they count once."""


def write_demo(folder: Path) -> None:
    """A folder that already holds the demo is left as it is, with any edits; any other must be empty."""
    settings = (HERE / "fleet.toml").read_text(encoding="utf-8")
    config = folder / "fleet.toml"
    if config.is_file() and config.read_bytes().startswith(settings.partition("\n")[0].encode()):
        return
    if folder.exists() and any(folder.iterdir()):
        raise FleetlifeError(f"{folder} is not empty, and is left as it is. Name another folder: fleetlife demo DIR")
    rng = np.random.default_rng(SEED)
    launches, logbook = simulate.catapults(rng)
    slippers, checks = simulate.slippers(launches, np.random.default_rng(SEED + 2))
    seals = simulate.seals(np.random.default_rng(SEED + 1))
    prices = pd.read_csv(HERE / "parts.csv", index_col="Part")["Unit price"]
    of_costs = np.random.default_rng(SEED + 3)
    logbook, seals, slippers = (simulate.with_costs(log, prices, of_costs) for log in (logbook, seals, slippers))
    half = len(launches) // 2
    files = {
        "launches/simulated_1.csv": launches[: half + OVERLAP].to_csv(index=False),
        "launches/simulated_2.csv": launches[half:].to_csv(index=False),
        "logbook/simulated.csv": logbook.to_csv(index=False),
        "logbook/simulated_seals.csv": seals.to_csv(index=False),
        "logbook/simulated_slippers.csv": slippers.to_csv(index=False),
        "checks/simulated.csv": checks.to_csv(index=False),
        "engines/simulated.csv": simulate.engines(rng).to_csv(index=False),
        "fracas/simulated.csv": simulate.stockpile(rng).to_csv(index=False),
        "parts/simulated.csv": (HERE / "parts.csv").read_text(encoding="utf-8"),
        "shelves/simulated.csv": (HERE / "shelves.csv").read_text(encoding="utf-8"),
        "register/simulated.csv": simulate.register().to_csv(index=False),
        "pistons/kosaka_2013.csv": (HERE / "pistons.csv").read_text(encoding="utf-8"),
        "arresting_gear/kraut_1968.csv": (HERE / "arresting_gear.csv").read_text(encoding="utf-8"),
    }
    for name, text in files.items():
        (folder / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / "inbox" / name) as draft:
            draft.write_bytes(text.encode())
    write_text(config, settings)
