"""How long each row of a table of lives ran and how it ended, from whichever of its fields say so."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.notes import Adjusted, Note
from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask
from fleetlife.reading.parsing.dates import MICROSECONDS_A_DAY
from fleetlife.reading.vocabulary import SURVIVED_CELLS
from fleetlife.schemas.judgements import REMEDIES
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key

FEWEST_AT_INSPECTIONS = 3
"""Fewer exact times than this may all fall at inspections by chance."""
_NO_FAILURE = (*SURVIVED_CELLS, "nofailure", "notfailed", "unfailed", "rightcensored", "runout", "stillrunning")


class LifeEndings:
    """Completes the `parsed` columns of one chunk in place. `given` are the fields that the file or source has."""

    def __init__(self, parsed: dict[str, Parsed], given: Collection[str], layout: Layout) -> None:
        self._parsed = parsed
        self._given = given
        self._layout = layout
        self._says_how_it_ended = "failed" in given or "censoring" in given
        self.notes: list[Note] = []

    def complete(self) -> Iterator[Adjusted]:
        """Fills in `duration`, `after` and `failed`, and yields the rows that were changed by a judgement."""
        if "censoring" in self._given and "censoring" in self._parsed:
            self._by_censoring()
        elif "after" in self._given and self._layout.allows("open_bounds"):
            yield from self._by_open_bounds()
        if "started" in self._given and "started" in self._parsed:
            self._by_dates()
        if "failure_mode" in self._given and self._layout.allows("column_names"):
            yield from self._by_mode()

    def _by_censoring(self) -> None:
        censoring, failed, after = (self._parsed[name].values for name in ("censoring", "failed", "after"))
        left, right, exact = (_is_true(pc.equal(censoring, kind)) for kind in ("left", "right", "none"))
        implied = pc.not_equal(censoring, "right")
        # A survivor's age is often in the column of lower bounds, with nothing or "Inf" as its upper one.
        self._end_at_lower_bound(right & self._is_empty("duration") & ~self._is_empty("after"))
        self._set("failed", True, pc.coalesce(failed, implied) if "failed" in self._given else implied)
        self._set("after", True, pc.if_else(left, 0.0, pc.if_else(right | exact, None, after)))

    def _by_open_bounds(self) -> Iterator[Adjusted]:
        """Reads the intervals that lack a bound.

        No upper bound means that the unit had not failed. No lower bound is an exact time in some files, and a failure
        before the first inspection in others. It is taken as the latter if several such rows all end at inspections, or
        if the file gives its exact times both bounds.
        """
        lower, upper = (self._parsed[name].values.to_numpy(zero_copy_only=False) for name in ("after", "duration"))
        failed = _is_true(self._parsed["failed"].values)
        survived = ~np.isnan(lower) & self._is_open("duration") & ~(failed & self._says_how_it_ended)
        self._end_at_lower_bound(survived)
        self._set("failed", survived, False)
        yield Adjusted("open_bounds", "It has no upper bound, so it is a survivor at its lower one.", survived)

        upper_only = failed & self._is_open("after") & ~np.isnan(upper)
        interval_censored = failed & (lower < upper)
        if not (upper_only.any() and interval_censored.any()):
            return
        at_inspections = np.isin(upper[upper_only], np.append(lower[~upper_only], upper[interval_censored])).all()
        are_all_at_inspections = at_inspections and upper_only.sum() >= FEWEST_AT_INSPECTIONS
        exact_have_both_bounds = (failed & (lower == upper)).any()
        left_censored = upper_only & (
            are_all_at_inspections or exact_have_both_bounds or self._parsed["after"].infinite
        )
        self._set("after", left_censored, 0.0)
        yield Adjusted(
            "open_bounds", "It has no lower bound, so it failed at some age up to its upper one.", left_censored
        )
        if left_censored.any():
            message = f"Rows with no lower bound are taken as left-censored, not as exact. {REMEDIES['open_bounds']}"
            self.notes.append(Note("open_bounds", message))
        elif at_inspections or not self._says_how_it_ended:
            message = (
                "Rows with no lower bound are taken as exact times of failure. If they had failed by then, give them a "
                'lower bound of 0; if they are exact, add "open_bounds" to as_written.'
            )
            self.notes.append(Note("open_bounds", message))

    def _by_dates(self) -> None:
        """Takes durations from dates.

        A life with no end runs to this chunk's latest date, and a transform extends it.
        """
        has_duration = ~self._is_empty("duration") | self._parsed["duration"].unread
        for name in ("started", "ended"):
            self._set(name, has_duration, None)
        started, ended = (self._parsed[name].values for name in ("started", "ended"))
        running = ~has_duration & self._is_empty("ended")
        if not self._says_how_it_ended:
            self._set("failed", running, False)
        latest = pc.max(pa.concat_arrays([started, ended]))
        until = pc.if_else(running & ~_is_true(self._parsed["failed"].values), latest, ended)
        days = pc.divide(pc.microseconds_between(started, until).cast(pa.float64(), safe=False), MICROSECONDS_A_DAY)
        self._set("duration", ~has_duration, pc.multiply(days, self._layout.units_a_day))

    def _by_mode(self) -> Iterator[Adjusted]:
        """Takes a failure mode such as "suspended" for a survival, unless another column says how the life ended."""
        modes = Distinct.of(self._parsed["failure_mode"].values)
        names_no_failure = np.array([match_key(mode) in _NO_FAILURE for mode in modes.texts.to_pylist()], bool)
        survived = names_no_failure[modes.places]
        unnamed = self._is_empty("failure_mode") & _is_true(self._parsed["failed"].values)
        if not self._says_how_it_ended:
            self._set("failed", survived, False)
            yield Adjusted("column_names", "Its failure mode says that it did not fail.", survived)
            if unnamed.any() and not unnamed.all():
                message = (
                    "Lives with no failure mode are taken to have failed. If they are survivors, set failed with a "
                    f"rule or, if that is right, set sources.{self._layout.name}.defaults.failed = true."
                )
                self.notes.append(Note("defaulted", message))
        elif (doubted := survived & _is_true(self._parsed["failed"].values)).any():
            mode = modes.texts[modes.places[doubted.argmax()]].as_py()
            message = (
                f'Lives whose failure mode is "{mode}" are marked as failed, and count so. Correct one of the two.'
            )
            self.notes.append(Note("defaulted", message))

    def _end_at_lower_bound(self, rows: Mask) -> None:
        self._set("duration", rows, self._parsed["after"].values)

    def _is_empty(self, name: str) -> Mask:
        return as_mask(self._parsed[name].values.is_null())

    def _is_open(self, name: str) -> Mask:
        """Marks the rows in which a bound is empty or infinite, as against unreadable."""
        column = self._parsed[name]
        return self._is_empty(name) & (~column.unread | column.infinite)

    def _set(self, name: str, rows: Mask | bool, values: object) -> None:
        column = self._parsed[name]
        unread = column.unread if rows is True else column.unread & ~np.asarray(rows)
        self._parsed[name] = replace(column, values=pc.if_else(rows, values, column.values), unread=unread)


def _is_true(flags: pa.Array) -> Mask:
    return as_mask(flags.fill_null(False))
