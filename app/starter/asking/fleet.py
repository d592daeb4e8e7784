"""The questions about the fleet as a whole, each with the answer that is taken until the user gives one."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from datetime import date

from fleetlife.starter import fleet
from fleetlife.starter.columns.reading import Reading
from fleetlife.starter.document import Settings
from fleetlife.starter.edits import put
from fleetlife.starter.owners import fitted_to
from fleetlife.starter.questions import Option, Question, listed
from fleetlife.starter.source import WHOLE_ASSET
from fleetlife.starter.tally import Counter

Asker = Callable[[Settings, Counter, Sequence[Reading]], Iterator[Question]]
"""The first option of each question is the one to take in a draft. A question with no other needs no asking."""


def _option(label: str, settings: Settings, change: Callable[[Settings], object]) -> Option:
    change(changed := deepcopy(settings))
    return Option(label, changed)


def first_lives(settings: Settings, counter: Counter, registers: Sequence[Reading]) -> Iterator[Question]:
    tally = counter.tally(settings)
    parts = fleet.parts_to_name(tally)
    if not parts or tally.installs or (tally.on_calendar and not tally.dated_assets):
        return
    yes = _option("Yes", settings, lambda each: fleet.set_new(each, parts, True))
    no = _option("No, so a part's first failure is left out", settings, lambda each: fleet.set_new(each, parts, False))
    if tally.on_calendar:
        start, options = "their assets entered service", [yes] if parts == [WHOLE_ASSET] else [yes, no]
    else:
        start, options = (
            "their assets' usage stood at 0",
            [yes] if tally.undated_rows and not tally.first else [no, yes],
        )
    why = "No row records a part being fitted. If the parts were new then, assets with no failure count as survivors."
    yield Question("first lives", "", f"Were the parts new when {start}?", why, options, of_lives=True)


def owners(settings: Settings, counter: Counter, registers: Sequence[Reading]) -> Iterator[Question]:
    parts = [part for part in fleet.parts_to_name(counter.tally(settings)) if fleet.are_new(settings, [part])]
    recorded = dict(counter.rows(settings, "owners").to_numpy().tolist()) if parts and registers else {}
    found = {
        part: kinds for part in parts if part in recorded and (kinds := fitted_to(list(recorded[part]), registers))
    }
    if not found:
        return

    def option(label: str, narrowed: bool) -> Option:
        def change(each: Settings) -> None:
            for part, kinds in found.items():
                fleet.set_for_part(each, part, "fitted_to", kinds if narrowed else None)

        return _option(label, settings, change)

    part, kinds = next(iter(found.items()))
    [(header, values)] = kinds.items()
    why = f'Only assets whose "{header}" is {listed(values)} have a record of {part}, which is too odd to be chance.'
    options = [option("Only the kinds of asset that have a record of it", True), option("Every asset", False)]
    yield Question("owners", "", f"Which assets have the part {listed(list(found))}?", why, options, of_lives=True)


def period(settings: Settings, counter: Counter, registers: Sequence[Reading]) -> Iterator[Question]:
    def since(label: str, day: date | None) -> Option:
        def change(each: Settings) -> None:
            own = {"observed": dict(each.get("fleet", {}).get("observed", {}))}
            put(own, "observed", "from", day)
            put(each, "fleet", "observed", own.get("observed") or None)

        return _option(label, settings, change)

    always = since("Since each asset's service began", None)
    if counter.tally(settings).logged_parts and (day := counter.lives(always.settings).recorded_from):
        why = f"The assets were in service long before the first failure, in {day:%B %Y}. Then failures come often."
        text = "Since when have all failures been recorded?"
        yield Question("period", "", text, why, [since(f"Since {day}", day), always], of_lives=True)


ASKERS: tuple[Asker, ...] = (first_lives, owners, period)
