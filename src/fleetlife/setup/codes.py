"""What the codes in a column say: of the work that was done, or of how a life or a test ended."""

import re
from collections import Counter
from functools import lru_cache

from fleetlife.reading.parsing.cells import known_codes
from fleetlife.reading.vocabulary import FAILED, FALSE_CELLS, SURVIVED, TRUE_CELLS, status_codes
from fleetlife.schemas.fields import ACTIONS, InputField
from fleetlife.schemas.names import match_key
from fleetlife.setup import vocabulary
from fleetlife.setup.sample_column import MOST_CODES, SampleColumn, plain_words

BLANK = ""
UNKNOWN = "unknown"
_LETTERS = {"f": "true", "s": "false", "c": "false"}
"""Failed, suspended and censored, in a column that has nothing else."""

BLANK_OR_FILLED = (0.02, 0.98)
"""Between these shares of filled cells, neither the blanks nor the codes of a column can be mere slips."""


def plain_codes(field: InputField) -> dict[str, str]:
    """Returns the codes that need no entry in `values`, with each meaning as the settings spell it."""
    return {code: str(value).lower() for code, value in known_codes(field).items()}


def codes_of(column: SampleColumn) -> dict[str, int]:
    """Returns each code in its commonest spelling, with its rows. An empty cell is a code too."""
    spellings: dict[str, str] = {}
    counts: dict[str, int] = {}
    for code, count in column.counts.iloc[:MOST_CODES].items():
        usual = spellings.setdefault(match_key(str(code)), str(code))
        counts[usual] = counts.get(usual, 0) + count
    blanks = int(column.texts.isna().sum())
    return counts | ({BLANK: blanks} if blanks else {})


@lru_cache(maxsize=256)
def work_said(column: SampleColumn) -> dict[str, str]:
    """Returns what each code says was done: an action, "planned", "nothing found" or UNKNOWN."""
    codes = codes_of(column)
    if column.is_flag:
        ended = endings_said(column, "failed")
        return {code: "failure" if ended[code] == "true" else "inspection" for code in codes}
    if column.words == "action" and all(match_key(code) in ACTIONS for code in codes if code):
        return {code: match_key(code) or UNKNOWN for code in codes}
    return {code: _work(code) for code in codes}


def _work(code: str) -> str:
    """Returns what the code says was done.

    A code that speaks of both a failure and a check, as "Defect inspection" does, is UNKNOWN, and so is asked about.
    """
    meaning = _first_fit(code, vocabulary.CODES)
    if meaning == "failure" and _first_fit(code, {"check": vocabulary.CODES["inspection"]}) != UNKNOWN:
        return UNKNOWN
    return _first_fit(code, {"failure": vocabulary.TRADES}) if meaning == UNKNOWN else meaning


def known_work(column: SampleColumn) -> float:
    """Returns the share of its rows whose codes are usual words for work."""
    counts = codes_of(column)
    return sum(counts[code] for code, said in work_said(column).items() if said != UNKNOWN) / len(column.cells)


def first_actions(column: SampleColumn) -> dict[str, str]:
    """Returns the action that a draft gives each code.

    A code that is not understood is an inspection if enough other rows are plainly failures, and else a failure. Fewer
    plain failures are enough where the column also names other work.
    """
    meanings = work_said(column)
    rows = Counter[str]()
    for code, count in codes_of(column).items():
        rows[meanings[code]] += count
    names_other_work = any(meaning not in ("failure", UNKNOWN) for meaning in rows)
    least_failures = (0.1 if names_other_work else 0.5) * rows[UNKNOWN]
    actions = {"planned": "inspection", "nothing found": "inspection"}
    actions[UNKNOWN] = "inspection" if rows["failure"] >= least_failures else "failure"
    return {code: actions.get(meaning, meaning) for code, meaning in meanings.items()}


def endings_said(column: SampleColumn, field: str) -> dict[str, str]:
    """Returns what each code of `failed` or `result` says: "true", "false" or UNKNOWN."""
    known = plain_codes(InputField(field, "flag"))
    if field == "failed" and re.fullmatch(SURVIVED, column.words):
        known |= dict.fromkeys(TRUE_CELLS, "false") | dict.fromkeys(FALSE_CELLS, "true")
    if field == "failed" and set(map(match_key, column.counts.index[:4])) <= _LETTERS.keys():
        known |= _LETTERS
    patterns = dict(reversed(vocabulary.FLAG_CODES[field].items()))  # "Not failed" holds "failed".
    return {code: known.get(match_key(code)) or _first_fit(code, patterns) for code in codes_of(column)}


def first_endings(column: SampleColumn, field: str) -> dict[str, str]:
    """Returns the meaning that a draft gives each code of `failed` or `result`.

    A code that is not understood is the opposite of those that are, as a mode of failure is beside "Suspended".
    """
    meanings = endings_said(column, field)
    if field == "failed" and is_blank_for_survivors(column):
        return {code: "false" if code == BLANK else "true" for code in meanings}
    opposite = "false" if "true" in meanings.values() and "false" not in meanings.values() else "true"
    return {code: opposite if meaning == UNKNOWN else meaning for code, meaning in meanings.items()}


def is_blank_for_survivors(column: SampleColumn) -> bool:
    """Returns whether the column is a mode of failure that many rows lack, with no word of its own for a survivor."""
    is_a_mode = vocabulary.hint("failure_mode", column.words) == vocabulary.NAMES
    least, most = BLANK_OR_FILLED
    return is_a_mode and least < column.filled < most and "false" not in endings_said(column, "failed").values()


def endings_are_plain(column: SampleColumn, field: str) -> bool:
    """Returns whether the codes can be read with no question.

    A flag often cannot: a 1 under "Status" or "Censor" is a failure in some files, and a survivor in others.
    """
    if UNKNOWN in endings_said(column, field).values():
        return False
    if field == "result":
        return not column.is_flag or ("pass" in column.words and "fail" not in column.words)
    keys = set(map(match_key, column.counts.index))
    is_named = re.fullmatch(f"{FAILED}|{SURVIVED}", column.words)
    return not column.is_flag or bool(is_named and status_codes(column.header, keys) is not None)


def _first_fit(code: str, patterns: dict[str, str]) -> str:
    """Returns the meaning of the first pattern that fits the code, or UNKNOWN."""
    # Word by word, since `plain_words` would drop the "no" of "No failure".
    words = " ".join(plain_words(word) for word in re.findall(r"[^\W_]+", code))
    return next((meaning for meaning, pattern in patterns.items() if re.fullmatch(pattern, words)), UNKNOWN)
