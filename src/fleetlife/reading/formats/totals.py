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
MOST_SUBTOTALS = 40
"""A total may span this many subtotals."""
COMMON_SHARE = 0.05
"""A record may well equal the maximum or the median, if more than this share of the others do."""
ROUNDING_SLACK = 0.51
"""A figure is rounded as it is shown, by up to half of its last digit."""
SLACK_OF_PARTS = 1e-3
"""Fractions that add up to a figure may each be rounded too, so it may be out by this share of itself."""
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
    """The label of a row that may be a total. `word` names the statistic, and `subject` what it is of (`pump Total`).

    `others` has the row's other filled cells, by column.
    """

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
        if isinstance(cells, str) or len(first) > LONGEST_LABEL:
            return None
        match = _LABEL.fullmatch(" ".join(texts))
        if not match:
            return None
        word_alone, subject_before, word_after, word_before, subject_after = match.groups()
        word = word_alone or word_after or word_before or "total"
        others = [(at, cell.strip()) for at, cell in enumerate(cells) if cell.strip()][len(texts) :]
        return cls(match[0], word, subject_before or subject_after, dict(others))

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
    """A row with a total's label. `place` is its position, and `run` that of the first of the rows before it that begin
    with the same cell.
    """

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
    """Yields the rows that are no totals. `again` gives the same rows, and is called only once one has such a label."""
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
                names_row_above = match_key(label.subject or "") in {match_key(cell) for cell in above if cell.strip()}
                self._suspects.append(_Suspect(label, line, place, run, cells, names_row_above))
            if not (label and label.has_only_figures):
                filled.update(at for at, cell in enumerate(cells) if cell.strip())
                run = run if cells[0] in above[:1] else place
                above = list(cells)
                records += 1
        self._is_record = np.ones(place + 1, bool)
        self._is_record[[suspect.place for suspect in self._suspects]] = False
        self._bare_places = {suspect.place for suspect in self._suspects if not suspect.label.subject}
        self._usually_filled = [at for at, count in filled.items() if count >= USUALLY_FILLED * records]
        self._records = records
        texts: dict[int, list[str]] = {at: [] for suspect in self._suspects for at in suspect.label.figures}
        if texts:
            for _, cells in rows():
                for at, column in texts.items():
                    column.append(cells[at] if at < len(cells) else "")
        self._numbers = {at: _numbers(column) for at, column in texts.items()}

    def totals(self, notes: list[Note]) -> dict[int, str]:
        """Returns the lines that are totals, each with the reason. Rows that are kept in doubt get a note."""
        reasons = {}
        starts = [0]
        kept = []
        record_names = set[str]()
        for suspect in self._suspects:
            reason = None if suspect.label.text in record_names else self._why_a_total(suspect, starts)
            if reason:
                reasons[suspect.line] = reason
                starts.append(suspect.place + 1)
            else:
                self._is_record[suspect.place] = True
                kept.append(suspect)
                if suspect.label.subject or not suspect.label.is_sum:
                    record_names.add(suspect.label.text)
        # Where some rows of Max are records, one that happens to hold the maximum is another.
        for suspect in self._suspects:
            if suspect.label.text in record_names:
                reasons.pop(suspect.line, None)
        if doubted := [suspect for suspect in kept if self._is_like_a_total(suspect)]:
            message = (
                f'{len(doubted):,} rows such as "{doubted[0].label.text}" look like totals, but do not add up, so they '
                'are kept as records. Skip them with a rule or, if they are records, add "totals" to as_written.'
            )
            notes.append(Note("summary_rows", message, doubted[0].line))
        return reasons

    def _why_a_total(self, suspect: _Suspect, starts: list[int]) -> str | None:
        """Returns why the row is a total, if it is one. `starts` has the place after each earlier total."""
        if self._adds_up(suspect, starts):
            return "It sums up the records beside it, and is left out."
        if self._lacks_usual_cells(suspect):
            return "It has a total's label and lacks cells that the records have, so it is left out."
        return None

    def _is_like_a_total(self, suspect: _Suspect) -> bool:
        label = suspect.label
        is_placed = suspect.names_the_row_above or suspect.place >= len(self._is_record) - FOOTER_ROWS
        is_named_so = not label.subject or (is_placed and label.is_sum and not label.subject.isdigit())
        return label.has_only_figures and bool(label.figures) and is_named_so

    def _lacks_usual_cells(self, suspect: _Suspect) -> bool:
        """Says whether the row has a plain label and only figures, and lacks a cell that records usually have."""
        label = suspect.label
        cells = suspect.cells
        counts_rows = label.subject == str(self._records)
        lacking = [at for at in self._usually_filled if at >= len(cells) or not cells[at].strip()]
        is_plain = not label.subject or suspect.names_the_row_above or counts_rows
        return is_plain and label.has_only_figures and bool(lacking)

    def _adds_up(self, suspect: _Suspect, starts: list[int]) -> bool:
        """Says whether its figure sums up the rows since an earlier total, a run of like rows, or all the rows."""
        label = suspect.label
        names_row_above = suspect.names_the_row_above
        if not label.figures or not (label.has_only_figures or (label.is_sum and not label.subject)):
            return False
        run = [suspect.run] if names_row_above or not label.subject else []
        latest_starts = reversed(starts[-MOST_SUBTOTALS:])
        firsts = dict.fromkeys([*run, *latest_starts, 0])
        spans = [*(slice(first, suspect.place) for first in firsts), slice(None)]
        statistics = next(
            functions for words, functions in _STATISTICS.items() if re.fullmatch(words, label.word, re.I)
        )
        is_lone = (
            not self._lacks_usual_cells(suspect) and not {suspect.place - 1, suspect.place + 1} & self._bare_places
        )

        def holds(at: int, span: slice) -> bool:
            values = self._numbers[at][span][self._is_record[span]]
            figure = self._numbers[at][suspect.place]
            values = values[~np.isnan(values)]
            if len(values) < (1 if names_row_above else 2) or not figure:
                return False
            slack = ROUNDING_SLACK * _last_digit(figure)
            if (values % 1).any():
                slack += SLACK_OF_PARTS * abs(figure)
            if is_lone and not label.is_sum and np.mean(abs(values - figure) <= slack) > COMMON_SHARE:
                return False
            return any(abs(statistic(values) - figure) <= slack for statistic in statistics)

        enough = any if label.is_sum else all
        return any(enough(holds(at, span) for at in label.figures) for span in spans)


def _numbers(texts: list[str]) -> Figures:
    column = NumberColumn(pa.array(texts, pa.string()))
    evidence = NumberEvidence()
    column.observe(evidence)
    grouped = evidence.whole_count and "." in (evidence.ambiguous or "") and not evidence.ungrouped
    mark = evidence.mark or ("," if grouped else ".")
    return np.asarray(column.parse(mark, either=True).values.to_numpy(zero_copy_only=False), float)


def _last_digit(figure: float) -> float:
    """Returns the place value of the figure's last decimal, such as 0.01 for 2.35."""
    return next((10.0**-digits for digits in range(7) if round(figure, digits) == figure), 1e-6)
