"""The questions about the fleet as a whole, each with the answer that is taken until the user gives one."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from datetime import date

from fleetlife.setup import fleet
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.offers import LEAST_FAILURES, MOST_COVARIATES, offers
from fleetlife.setup.owners import fitted_to
from fleetlife.setup.questions import Option, Question, listed
from fleetlife.setup.source import WHOLE_ASSET
from fleetlife.setup.tally import RecordCounter

Asker = Callable[[Settings, RecordCounter, Sequence[ColumnMapping]], Iterator[Question]]
"""The first option of each question is the one to take in a draft. A question with no other needs no asking."""


def _option(label: str, settings: Settings, change: Callable[[Settings], object]) -> Option:
    changed = deepcopy(settings)
    change(changed)
    return Option(label, changed)


def first_lives(settings: Settings, counter: RecordCounter, registers: Sequence[ColumnMapping]) -> Iterator[Question]:
    """Asks whether the parts were new when their assets were, if no row records a part being fitted."""
    tally = counter.tally(settings)
    parts = fleet.parts_to_name(tally)
    if not parts or tally.installs or (tally.on_calendar and not tally.dated_assets):
        return
    yes = _option("Yes", settings, lambda changed: fleet.set_new(changed, parts, True))
    no = _option(
        "No, so a part's first failure is left out", settings, lambda changed: fleet.set_new(changed, parts, False)
    )
    if tally.on_calendar:
        start = "their assets entered service"
        options = [yes] if parts == [WHOLE_ASSET] else [yes, no]
    else:
        start = "their assets' usage stood at 0"
        options = [yes] if tally.undated_rows and not tally.first else [no, yes]
    why = "No row records a part being fitted. If the parts were new then, assets with no failure count as survivors."
    yield Question("first lives", "", f"Were the parts new when {start}?", why, options, of_lives=True)


def owners(settings: Settings, counter: RecordCounter, registers: Sequence[ColumnMapping]) -> Iterator[Question]:
    """Asks which assets have a part, if whole kinds of asset in the register have no record of it."""
    parts = [part for part in fleet.parts_to_name(counter.tally(settings)) if fleet.are_new(settings, [part])]
    recorded = dict(counter.rows(settings, "owners").to_numpy().tolist()) if parts and registers else {}
    kinds_by_part = {
        part: kinds for part in parts if part in recorded and (kinds := fitted_to(list(recorded[part]), registers))
    }
    if not kinds_by_part:
        return

    def option(label: str, narrowed: bool) -> Option:
        def change(changed: Settings) -> None:
            for part, kinds in kinds_by_part.items():
                fleet.set_for_part(changed, part, "fitted_to", kinds if narrowed else None)

        return _option(label, settings, change)

    part, kinds = next(iter(kinds_by_part.items()))
    [(header, values)] = kinds.items()
    why = f'Only assets whose "{header}" is {listed(values)} have a record of {part}, which is too odd to be chance.'
    options = [option("Only the kinds of asset that have a record of it", True), option("Every asset", False)]
    yield Question(
        "owners", "", f"Which assets have the part {listed(list(kinds_by_part))}?", why, options, of_lives=True
    )


def period(settings: Settings, counter: RecordCounter, registers: Sequence[ColumnMapping]) -> Iterator[Question]:
    """Asks since when failures have been recorded, if the first comes long after the assets entered service."""

    def since(label: str, day: date | None) -> Option:
        def change(changed: Settings) -> None:
            fleet_keys = {"observed": dict(changed.get("fleet", {}).get("observed", {}))}
            put(fleet_keys, "observed", "from", day)
            put(changed, "fleet", "observed", fleet_keys.get("observed") or None)

        return _option(label, settings, change)

    always = since("Since each asset's service began", None)
    if counter.tally(settings).logged_parts and (day := counter.lives(always.settings).recorded_from):
        why = f"The assets were in service long before the first failure, in {day:%B %Y}. Then failures come often."
        text = "Since when have all failures been recorded?"
        yield Question("period", "", text, why, [since(f"Since {day}", day), always], of_lives=True)


def candidates(settings: Settings, counter: RecordCounter, registers: Sequence[ColumnMapping]) -> Iterator[Question]:
    """Asks about a register's columns that may follow from failures. The others are offered unasked."""
    if not registers or not fleet.has_log(settings) or sum(counter.tally(settings).failures.values()) < LEAST_FAILURES:
        return
    recorded = {asset for assets in counter.rows(settings, "owners")["assets"] for asset in assets}
    offered = list(offers(registers, recorded))
    undoubted = [offer.header for offer in offered if not offer.doubt][:MOST_COVARIATES]
    sure = settings.get("fleet", {}).get("candidates", undoubted)
    doubted = [offer for offer in offered if offer.doubt and offer.header not in sure][:MOST_COVARIATES]

    def offering(label: str, headers: list[str]) -> Option:
        value = headers if headers or "candidates" in settings.get("fleet", {}) else None
        return _option(label, settings, lambda changed: put(changed, "fleet", "candidates", value))

    names = [offer.header for offer in doubted]
    options = [offering("No, or it is not known, so the models do not see them", sure)]
    options += [offering("Yes, so they are offered to the models", [*sure, *names])]
    text = f"Had the register its present {listed(names or ['values'])} before the failures happened?"
    reasons = "; ".join(f'"{offer.header}": {offer.doubt}' for offer in doubted[:3])
    why = f"A column that was filled in after a failure would seem to foretell it. {reasons}."
    yield Question("candidates", "", text, why, options if doubted else options[:1], of_models=True)


ASKERS: tuple[Asker, ...] = (first_lives, owners, period, candidates)
