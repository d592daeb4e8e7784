"""The question of whether a register's column names sites that keep their own spares."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

from fleetlife.schemas.config.sites import MOST_SITES
from fleetlife.schemas.names import match_key
from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.columns.mapping import says
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.questions import Option, Question, counted, listed
from fleetlife.setup.sample import SampleColumn

SITE = (
    r"(home |current |assigned |maintenance )?(site|siteid|depot|base|garage|yard|plant|station|branch|location|"
    r"store ?room|warehouse|standort|werk)( code| name| id)?"
)
MAIN_STORE = "main store"
"""The site that is added to hold a stock which the catalogue does not place."""


def about_sites(settings: Settings, subjects: Sequence[Subject]) -> Iterator[Question]:
    """The draft keeps one store, since only the user knows who supplies whom."""
    registers = ((each, _site_column(each)) for each in subjects if each.mapping.kind == "assets")
    register, column = next(
        ((each, site_column) for each, site_column in registers if site_column and _groups_assets(site_column)),
        (None, None),
    )
    if register is None or column is None or settings.get("sites"):
        return
    changed = deepcopy(settings)
    _read_as_site(changed, register, column)
    stocks = [(each, _site_column(each)) for each in subjects if "on_hand" in each.mapping.columns]
    written = [
        *column.counts.index,
        *(name for _, site_column in stocks if site_column for name in site_column.counts.index),
    ]
    names = sorted({match_key(name): name for name in reversed(written)}.values())
    if len(names) >= MOST_SITES:
        return
    for catalogue, site_column in stocks:
        if site_column:
            _read_as_site(changed, catalogue, site_column)
    site: Settings = {"ship_days": 0}
    changed["sites"] = {name: dict(site) for name in names}
    if column.filled < 1 or any(site_column is None or site_column.filled < 1 for _, site_column in stocks):
        changed["sites"] = {name: site | {"supplied_by": MAIN_STORE} for name in names} | {MAIN_STORE: site}
    options = [
        Option("No, there is one store", settings, "one order and one availability for the fleet"),
        Option(
            "Yes", changed, f"{counted(len(changed['sites']), 'site')} under [sites], to be given their shipping days"
        ),
    ]
    why = f'"{column.header}" of {register.mapping.sample.file} looks like a site: {listed(list(column.counts.index))}.'
    yield Question("sites", "", "Does each site keep its own spares, or have its own workshop?", why, options)


def _site_column(subject: Subject) -> SampleColumn | None:
    mapping = subject.mapping
    return mapping.columns.get("site") or next((each for each in mapping.free("") if says(SITE, each)), None)


def _groups_assets(column: SampleColumn) -> bool:
    return 1 < len(column.counts) <= column.counts.sum() / 2


def _read_as_site(settings: Settings, subject: Subject, column: SampleColumn) -> None:
    """A header that is mapped to the site no longer fills a candidate of its own name, which is therefore renamed."""
    put(settings["sources"][subject.name], "columns", "site", column.header)
    candidates = settings.get("fleet", {}).get("candidates", [])
    candidates[:] = ["site" if each == column.header and match_key(each) != "site" else each for each in candidates]
