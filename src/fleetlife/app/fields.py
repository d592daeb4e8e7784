"""The settings that the app has controls for, and how a person writes each one's value.

The browser deals only in these texts. So "1,500", "82%" and "500 hours or 6 months" are read in one place.
"""

import csv
import io
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.document import Place, spelled

Form = Literal["number", "percent", "amounts", "date", "text", "names", "toml"]
"""`amounts` is a number, or one for each clock or site. `toml` is for a key that has no control of its own."""

_NUMBER = r"-?(?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d+)?(?:e[+-]?\d{1,3})?"
_BETWEEN_AMOUNTS = re.compile(r"(?:[,;]\s+|\s+or\s+)(?=[\d.])")
_EXAMPLES: dict[Form, str] = {
    "number": "a number, such as 1,500 or 2.5",
    "percent": "a percentage, such as 82.5",
    "amounts": 'a number such as 1,500, or several with names, as in "500 hours, 6 months" or "2 north, 3 south"',
    "date": "a date, such as 2025-03-31",
}


@dataclass(frozen=True)
class Field:
    """A setting that has a control. Its `key` is dotted, and `*` in that stands for any name."""

    key: str
    label: str
    form: Form = "number"
    hint: str = ""

    def has(self, key: Place) -> bool:
        parts = self.key.split(".")
        return len(parts) == len(key) and all(pattern in ("*", part) for pattern, part in zip(parts, key, strict=True))

    def title(self, key: Place) -> str:
        """Returns the label, with the name that stands for `*`."""
        return f"{self.label} of {key[1]}" if "*" in self.key else self.label

    def parsed(self, key: Place, text: str) -> Any:
        """Returns the value that the text stands for. An empty text is None, which gives the key its default."""
        try:
            return _parsed(self.form, text.strip()) if text.strip() else None
        except (ValueError, ArithmeticError, csv.Error):
            wanted = _EXAMPLES.get(self.form, "a value of that setting")
            raise FleetlifeError(f'{self.title(key)}: "{text[:60]}" is not {wanted}.') from None

    def shown(self, value: Any) -> str:
        """Returns the value as a person would write it, or in TOML if plain words cannot give it back."""
        if value is None:
            return ""
        with suppress(ValueError, TypeError, ArithmeticError, csv.Error):
            text = _plainly(self.form, value)
            if _parsed(self.form, text) == value:
                return text
        return spelled(value)


FIELDS = (
    Field("components.*.replace_at", "Interval", "amounts", 'The age at which a sound part comes off, or "never".'),
    Field("components.*.life_limit", "Life limit", "amounts", "An age that it may not pass."),
    Field("components.*.on_hand", "Shelf", "amounts", "The spares on hand."),
    Field("components.*.on_order", "Due in", "amounts"),
    Field("components.*.price", "Price"),
    Field("components.*.lead_days", "Lead time", hint="In days."),
    Field("components.*.failure_cost", "Failure cost"),
    Field("components.*.replace_cost", "Replacement cost"),
    Field("components.*.repair_time", "Repair hours"),
    Field("components.*.replace_time", "Replacement hours"),
    Field("systems.*.mfop", "Period", hint="The usage between recovery periods."),
    Field("systems.*.goal.mfops", "Goal", "percent", "The chance of getting through a period with no failure."),
    Field("readiness.availability", "Availability goal", "percent", "Spares are bought to reach it."),
    Field("readiness.budget", "Budget for spares", hint="The most to spend on more stock."),
    Field("outlook.fill", "Chance that a shelf lasts", "percent", "For its lead time, with no goal and no budget."),
    Field("outlook.lead_days", "Usual lead time", hint="In days, for a part that has none of its own."),
    Field("outlook.tempo", "Usage", "percent", "Beside the recent past's."),
    Field("outlook.add_assets", "Assets added", hint="New and typical, from today."),
    Field("outlook.retire", "Assets retired", "names", "Their names, with commas between."),
    Field("outlook.replace_assets", "Assets replaced by new ones", "names", "Their names, with commas between."),
    Field("outlook.policy", "Policy followed", "text", 'A system\'s policy, or "list" for the replacement lists.'),
    Field("money.currency", "Currency", "text", "A label, such as EUR."),
    Field("money.labour_rate", "Labour rate", hint="For each man-hour of a job that has no cost."),
    Field("money.downtime_rate", "Cost of an hour down", hint="It weighs in decisions, and is never in the budget."),
    Field("money.inflation", "Inflation", "percent", "A year's. It brings past costs to today's money."),
    Field("money.discount_rate", "Discount rate", "percent", "A year's, for an asset's economic life."),
    Field("money.asset_price", "Price of a new asset"),
    Field("money.depreciation", "Depreciation", "percent", "The value that an asset loses each year."),
    Field("workshop.bays", "Bays", hint="The assets that can be worked on at once."),
    Field("workshop.hours", "Hours in a working day"),
    Field("workshop.days", "Working days", "names", "Such as mon, tue, wed."),
    Field("workshop.visit_hours", "Hours for each visit", hint="However many jobs it has."),
    Field("sites.*.supplied_by", "Supplier", "text", "The site that sends it spares."),
    Field("sites.*.ship_days", "Days to ship"),
    Field("sites.*.bays", "Bays"),
    Field("improvements.*.ratio", "Failure rate", "percent", "Beside what it has been."),
    Field("improvements.*.component", "Part", "text"),
    Field("improvements.*.assets", "Assets", "names"),
    Field("fleet.name", "Name of the fleet", "text"),
    Field("fleet.observed.from", "Start of observation", "date", "All failures were recorded from this day."),
    Field("fleet.observed.to", "End of observation", "date", "And to this one. Later records are ignored."),
)


def field_at(key: Place) -> Field:
    return next((field for field in FIELDS if field.has(key)), None) or Field("", ".".join(key), "toml")


def _parsed(form: Form, text: str) -> Any:
    if form == "toml" or (form != "text" and text.startswith(("{", "["))):
        [value] = tomllib.loads(f"value = {text}").values()
        return value
    if form == "text":
        return text
    if form == "date":
        return date.fromisoformat(text)
    if form == "names":
        return [name.strip() for name in next(csv.reader([text], skipinitialspace=True)) if name.strip()]
    if form == "amounts":
        return "never" if text.lower() == "never" else _amounts(text)
    return _number(text.removesuffix("%").strip(), 100) if form == "percent" else _number(text)


def _number(text: str, per: int = 1) -> float:
    """Parses a number whose commas divide thousands. "1,5" and "0,125" are refused, as they may be decimals."""
    if not re.fullmatch(_NUMBER, text) or re.match("-?0,", text):
        raise ValueError(text)
    value = Decimal(text.replace(",", "")) / per
    return int(value) if value == value.to_integral_value() and abs(value) < 2**53 else float(value)


def _amounts(text: str) -> float | dict[str, float]:
    if " " not in text:
        return _number(text)
    pairs = [pair.split(maxsplit=1) for pair in _BETWEEN_AMOUNTS.split(text)]
    amounts = {name: _number(amount) for amount, name in pairs}
    if len(amounts) < len(pairs) or any(re.fullmatch(r"[\d .,]+", name) for name in amounts):
        raise ValueError(text)  # "1 500" is no count of one at a site called 500.
    return amounts


def _plainly(form: Form, value: Any) -> str:
    if form == "names":
        cells = (_quoted(name) for name in value)
        return ", ".join(cells) or "[]"
    if form == "toml":
        return spelled(value)
    if isinstance(value, dict):
        return ", ".join(f"{_plainly(form, amount)} {name}" for name, amount in value.items())
    if isinstance(value, int | float):
        return f"{Decimal(repr(value)).scaleb(2 if form == 'percent' else 0).normalize():,f}"
    return str(value)


def _quoted(name: str) -> str:
    cell = io.StringIO()
    csv.writer(cell, lineterminator="").writerow([name])
    return cell.getvalue()
