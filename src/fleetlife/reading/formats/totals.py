"""Totals, subtotals and averages among the records.

A label only makes a row a suspect, since a pump may be called SUM 1 and a van Max. It is left out if its figure adds
up, or if it lacks a cell that the records have.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from fleetlife.reading.formats.sheet import Row
from fleetlife.reading.notes import Note, Trace
from fleetlife.reading.parsing.numbers import NumberColumn, NumberEvidence
from fleetlife.schemas.names import match_key

Figures = np.typing.NDArray[np.float64]

FOOTER_ROWS = 5
"""A table may end with a few summaries, such as a total, a mean and a count."""
LONGEST_LABEL = 80
"""Characters. Longer text is a description, whatever word it ends with."""
USUALLY_FILLED = 0.95
"""A column that this share of the records fill is one that a record would not lack."""
MOST_LEVELS = 40
"""A total may span this many subtotals."""
COMMON_SHARE = 0.05
"""A record may well equal the maximum or the median, if more than this share of the others do."""
_SUM = r"totals?|sum|summe|gesamt|gesamtsumme|ergebnis"
_STATISTICS: dict[str, tuple[Callable[[Figures], float], ...]] = {
    _SUM: (np.sum, len),
    "average|avg|mean": (np.mean,),
    "median": (np.median,),
    "count": (len,),
    "min|minimum": (np.min,),
    "max|maximum": (np.max,),
    "std ?dev": (np.std, lambda values: float(np.std(values, ddof=len(values) > 1))),
}
_WORD = rf"(?:grand |sub ?-?)?({'|'.join(_STATISTICS)})"
_LABEL = re.compile(
    rf"\*+|{_WORD}\s*(?::\s*\d*|:?\s*\(.*\)|:?\s+\d+ (?!{_SUM})\w+)?"
    rf"|(.+?)[ :-]+{_WORD}:?|{_WORD}[ :-]+(?:for |of )?(.+?):?",
    re.I,
)
_SECOND_LABELS = frozenset(("total", "total:", "subtotal", "sum", "summe"))
_FIGURE = re.compile(r"(?!\d\d?\.\d\d?\.\d+$)[-+(]?\d[\d,.' ]*(:\d\d){0,2}[-)%]?( ?[a-z]{1,5})?|#[A-Z/0!?]+", re.I)


@dataclass(frozen=True)
class _Label:
    """`word` names the statistic, and `subject` what it is of, as in `pump Total`."""

    text: str
    word: str
    subject: str | None
    others: dict[int, str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "_Label | None":
        filled = filter(None, map(str.strip, cells))
        first = next(filled, "")
        second = next(filled, "")
        texts = [first, second] if second.lower() in _SECOND_LABELS else [first]
        if isinstance(cells, str) or len(first) > LONGEST_LABEL or not (match := _LABEL.fullmatch(" ".join(texts))):
            return None
        others = [(at, cell.strip()) for at, cell in enumerate(cells) if cell.strip()][len(texts) :]
        return cls(match[0], match[1] or match[3] or match[4] or "total", match[2] or match[5], dict(others))

    @property
    def is_sum(self) -> bool:
        return bool(re.fullmatch(_SUM, self.word, re.I))

    @property
    def figures(self) -> dict[int, str]:
        return {at: cell for at, cell in self.others.items() if _FIGURE.fullmatch(cell)}

    @property
    def has_only_figures(self) -> bool:
        return len(self.figures) == len(self.others)


@dataclass(frozen=True)
class _Suspect:
    """It is the row at `place`. The run of rows before it that open alike starts at `run`."""

    label: _Label
    line: int
    place: int
    run: int
    cells: Sequence[str]
    names_the_row_above: bool


def could_be_total(cells: Sequence[str]) -> bool:
    return _Label.of(cells) is not None


def without_totals(
    rows: Iterable[Row], again: Callable[[], Iterable[Row]], trace: Trace, notes: list[Note]
) -> Iterator[Row]:
    """The rows are read `again` only once one of them has such a label."""
    reasons: dict[int, str] | None = None
    for line, cells in rows:
        if reasons is None and could_be_total(cells):
            reasons = _Table(again).totals(notes)
        if reasons and line in reasons:
            trace.leave_out("totals", reasons[line], line)
        else:
            yield line, cells


class _Table:
    """The suspects, and the columns in which they have figures."""

    def __init__(self, rows: Callable[[], Iterable[Row]]) -> None:
        self._suspects: list[_Suspect] = []
        filled = Counter[int]()
        place = 0
        run = 0
        above = list[str]()
        records = 0
        for place, (line, cells) in enumerate(rows()):
            if label := _Label.of(cells):
                named = match_key(label.subject or "") in {match_key(cell) for cell in above if cell.strip()}
                self._suspects.append(_Suspect(label, line, place, run, cells, named))
            if not (label and label.has_only_figures):
                filled.update(at for at, cell in enumerate(cells) if cell.strip())
                run = run if cells[0] in above[:1] else place
                above = list(cells)
                records = records + 1
        self._is_record = np.ones(place + 1, bool)
        self._is_record[[each.place for each in self._suspects]] = False
        self._bare_places = {each.place for each in self._suspects if not each.label.subject}
        self._usual = [at for at, count in filled.items() if count >= USUALLY_FILLED * records]
        self._records = records
        texts: dict[int, list[str]] = {at: [] for each in self._suspects for at in each.label.figures}
        for _, cells in rows() if texts else ():
            for at, column in texts.items():
                column.append(cells[at] if at < len(cells) else "")
        self._numbers = {at: _numbers(column) for at, column in texts.items()}

    def totals(self, notes: list[Note]) -> dict[int, str]:
        """Why each line is one."""
        reasons = {}
        starts = [0]
        kept = []
        names = set[str]()
        for suspect in self._suspects:
            if reason := suspect.label.text not in names and self._evidence(suspect, starts):
                reasons[suspect.line] = reason
                starts.append(suspect.place + 1)
            else:
                self._is_record[suspect.place] = True
                kept.append(suspect)
                if suspect.label.subject or not suspect.label.is_sum:
                    names.add(suspect.label.text)
        # Where some rows of Max are records, one that happens to hold the maximum is another.
        for suspect in (suspect for suspect in self._suspects if suspect.label.text in names):
            reasons.pop(suspect.line, None)
        if doubted := [suspect for suspect in kept if self._is_like_a_total(suspect)]:
            message = (
                f'{len(doubted):,} rows such as "{doubted[0].label.text}" look like totals, but do not add up, so they '
                'are kept as records. Skip them with a rule or, if they are records, add "totals" to as_written.'
            )
            notes.append(Note("summary_rows", message, doubted[0].line))
        return reasons

    def _evidence(self, suspect: _Suspect, starts: list[int]) -> str | None:
        if self._adds_up(suspect, starts):
            return "It sums up the records beside it, and is left out."
        if self._is_hollow(suspect):
            return "It has a total's label and lacks cells that the records have, so it is left out."
        return None

    def _is_like_a_total(self, suspect: _Suspect) -> bool:
        label = suspect.label
        is_placed = suspect.names_the_row_above or suspect.place >= len(self._is_record) - FOOTER_ROWS
        is_named_so = not label.subject or (is_placed and label.is_sum and not label.subject.isdigit())
        return label.has_only_figures and bool(label.figures) and is_named_so

    def _is_hollow(self, suspect: _Suspect) -> bool:
        label = suspect.label
        cells = suspect.cells
        counts_rows = label.subject == str(self._records)
        lacking = [at for at in self._usual if at >= len(cells) or not cells[at].strip()]
        is_plain = not label.subject or suspect.names_the_row_above or counts_rows
        return is_plain and label.has_only_figures and bool(lacking)

    def _adds_up(self, suspect: _Suspect, starts: list[int]) -> bool:
        """Whether its figure sums up the rows since an earlier total, a run of like rows, or all of them."""
        label = suspect.label
        named = suspect.names_the_row_above
        if not label.figures or not (label.has_only_figures or (label.is_sum and not label.subject)):
            return False
        run = [suspect.run] if named or not label.subject else []
        firsts = dict.fromkeys([*run, *starts[: -MOST_LEVELS - 1 : -1], 0])
        spans = [*(slice(first, suspect.place) for first in firsts), slice(None)]
        statistics = next(each for words, each in _STATISTICS.items() if re.fullmatch(words, label.word, re.I))
        is_lone = not self._is_hollow(suspect) and not {suspect.place - 1, suspect.place + 1} & self._bare_places

        def holds(at: int, span: slice) -> bool:
            values = self._numbers[at][span][self._is_record[span]]
            figure = self._numbers[at][suspect.place]
            values = values[~np.isnan(values)]
            if len(values) < (1 if named else 2) or not figure:
                return False
            # The figure is rounded as it is shown, and so may each part of it be.
            slack = 0.51 * _last_digit(figure) + (1e-3 * abs(figure) if (values % 1).any() else 0)
            if is_lone and not label.is_sum and np.mean(abs(values - figure) <= slack) > COMMON_SHARE:
                return False
            return any(abs(statistic(values) - figure) <= slack for statistic in statistics)

        enough = any if label.is_sum else all
        return any(enough(holds(at, span) for at in label.figures) for span in spans)


def _numbers(texts: list[str]) -> Figures:
    column = NumberColumn(pa.array(texts, pa.string()))
    evidence = NumberEvidence()
    column.observe(evidence)
    grouped = evidence.wholes and evidence.ambiguous and "." in evidence.ambiguous and not evidence.ungrouped
    mark = evidence.mark or ("," if grouped else ".")
    return np.asarray(column.parse(mark, either=True).values.to_numpy(zero_copy_only=False), float)


def _last_digit(figure: float) -> float:
    return next((10.0**-digits for digits in range(7) if round(figure, digits) == figure), 1e-6)
