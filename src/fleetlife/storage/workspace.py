"""Where things are in a workspace."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path


@dataclass(frozen=True)
class Workspace:
    """The paths of a workspace. `elsewhere` stands in for the private folder, for a trial that must change nothing."""

    root: Path
    elsewhere: Path | None = None

    @property
    def config_file(self) -> Path:
        return self.root / "fleet.toml"

    def results(self, as_of: date | None = None) -> Path:
        return self.root / (f"results-{as_of}.duckdb" if as_of else "results.duckdb")

    def report(self, as_of: date | None = None) -> Path:
        return self.root / (f"report-{as_of}.html" if as_of else "report.html")

    @property
    def private(self) -> Path:
        return self.elsewhere or self.root / ".fleetlife"

    @property
    def warehouse(self) -> Path:
        return self.private / "warehouse.duckdb"

    @property
    def outcomes(self) -> Path:
        return self.private / "outcomes.sqlite"

    @property
    def state(self) -> Path:
        return self.private / "state.json"

    @property
    def archive(self) -> Path:
        return self.private / "archive"

    @property
    def scratch(self) -> Path:
        """Emptied at the start and the end of every run."""
        return self.private / "scratch"

    @property
    def log(self) -> Path:
        return self.private / "log"
