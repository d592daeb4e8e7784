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
from fleetlife.setup.sample_column import SampleColumn

SITE = (
    r"(home |current |assigned |maintenance )?(site|siteid|depot|base|garage|yard|plant|station|branch|location|"
    r"store ?room|warehouse|standort|werk)( code| name| id)?"
)
MAIN_STORE = "main store"
"""The site that is added to hold a stock which the catalogue does not place."""


def about_sites(settings: Settings, subjects: Sequence[Subject]) -> Iterator[Question]:
    """Asks whether each site keeps its own spares. A draft has one store, as only the user knows who supplies whom."""
    sited = _register_with_sites(subjects)
    if sited is None or settings.get("sites"):
        return
    register, column = sited
    changed = deepcopy(settings)
    _read_as_site(changed, register, column)
    spellings = list(column.counts.index)
    needs_main_store = column.filled < 1
    for catalogue in subjects:
        if "on_hand" not in catalogue.mapping.columns:
            continue
        stock_sites = _site_column(catalogue)
        if stock_sites:
            _read_as_site(changed, catalogue, stock_sites)
            spellings += list(stock_sites.counts.index)
        if stock_sites is None or stock_sites.filled < 1:
            needs_main_store = True
    names = sorted({match_key(name): name for name in reversed(spellings)}.values())
    if len(names) >= MOST_SITES:
        return

    site: Settings = {"ship_days": 0}
    if needs_main_store:
        changed["sites"] = {name: site | {"supplied_by": MAIN_STORE} for name in names} | {MAIN_STORE: site}
    else:
        changed["sites"] = {name: dict(site) for name in names}
    effect = f"{counted(len(changed['sites']), 'site')} under [sites], to be given their shipping days"
    options = [
        Option("No, there is one store", settings, "one order and one availability for the fleet"),
        Option("Yes", changed, effect),
    ]
    why = f'"{column.header}" of {register.mapping.sample.file} looks like a site: {listed(list(column.counts.index))}.'
    yield Question("sites", "", "Does each site keep its own spares, or have its own workshop?", why, options)


def _register_with_sites(subjects: Sequence[Subject]) -> tuple[Subject, SampleColumn] | None:
    """Returns the first register that groups its assets by site, with its column of sites."""
    for subject in subjects:
        column = _site_column(subject) if subject.mapping.kind == "assets" else None
        if column and _groups_assets(column):
            return subject, column
    return None


def _site_column(subject: Subject) -> SampleColumn | None:
    mapping = subject.mapping
    return mapping.columns.get("site") or next((column for column in mapping.unused() if says(SITE, column)), None)


def _groups_assets(column: SampleColumn) -> bool:
    return 1 < len(column.counts) <= column.counts.sum() / 2


def _read_as_site(settings: Settings, subject: Subject, column: SampleColumn) -> None:
    """Maps the column to the site. A candidate covariate that went by its header is renamed to follow it."""
    put(settings["sources"][subject.name], "columns", "site", column.header)
    candidates = settings.get("fleet", {}).get("candidates", [])
    candidates[:] = [
        "site" if candidate == column.header and match_key(candidate) != "site" else candidate
        for candidate in candidates
    ]
