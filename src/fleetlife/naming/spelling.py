"""The words of some texts, each in the one spelling that the texts themselves favour."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from rapidfuzz import process
from rapidfuzz.distance import OSA

from fleetlife.naming.grammar import ROLES, Role, role_of

Words = tuple[str, ...]
MOST_CHARACTERS_READ = 300
"""Only the start of a text is read, since a text says first what it is about."""
COMMONER = 5
"""A slip is rare beside the word that was meant. Two words that are about as common are two words."""
MOST_MEANT = 2000
"""Only so many of the commonest words are taken to be what a slip or a short form means."""
SHARED_NEIGHBOURS = 0.5
"""The share of a short form's neighbours that the full word must have too, as `lift cyl` and `lift cylinder` do."""
SELDOM_PLURAL = 0.05
"""Few write the plural of a short form, so a word with more plurals for each singular is a word of its own."""

SHORTEST_SLIP = 4
"""Shorter words are never corrected, since nearly any change to one makes another word."""

SHORTEST_WITH_A_LETTER_MORE = 5
"""From this length, a letter more or fewer is taken for a slip. Below it are pairs such as hose and house."""

SHORTEST_WITH_A_WRONG_LETTER = 7
"""From this length, one wrong letter is taken for a slip. Below it are pairs such as filter and filler."""

SHORTEST_WITH_TWO_SLIPS = 9
"""From this length, a word may be two edits from the one that was meant, if both start and end alike."""

SHORTEST_FULL_WORD = 5
"""A shorter word has no short form, and its doubled letters tell it from other words."""

SHORT_FORM_LENGTHS = range(3, 6)
"""The lengths of short forms, such as `cyl` and `xmsn`."""
_PLURALS = {"(?<!s)s$": "", "ies$": "y", "(?<=[sxh])es$": "", "ee(?=th?$)": "oo"}
_LETTER = r"[^\W\d_]"
_WORD = re.compile(rf"<\w+>|\b{_LETTER}[/&]{_LETTER}\b|\b{_LETTER}-{_LETTER}+|\w+(?:'\w+)?|[^\w\s\"'*]|\n")
_TAG = re.compile(rf"({_LETTER}+)\d\d+")
"""A tag has two digits or more. With one, as in `pump2`, the word is mostly a part and the number its position."""
_NO_HYPHEN = re.compile(r"(?<=\w\w)-(?=\w)|_|'s\b")
_PREFIX = re.compile(r"\bre-(?=\w)")


def words_of(text: str) -> Words:
    """Returns the text's words and punctuation marks, in lower case.

    A/C and o-ring are words. Any other hyphen between letters is a space, and the end of a line is a mark.
    """
    plain = unicodedata.normalize("NFKC", text.strip()[:MOST_CHARACTERS_READ]).casefold().replace("\u2019", "'")
    return tuple(_WORD.findall(_NO_HYPHEN.sub(" ", _PREFIX.sub("re", plain))))


def respelled(texts: Sequence[Words], distinct: Collection[str]) -> tuple[list[Words], dict[str, str]]:
    """Returns the texts in one spelling, and what each changed word has become.

    No two of the `distinct` words are taken for one.
    """
    texts = _with_compounds(_with_tags(texts))
    changes: dict[str, str] = {}
    written = _counted(texts)
    for find in (_plurals, _slips, _short_forms):
        counts = _counted(texts) + Counter(changes.get(word, word) for word in distinct)
        corrections = dict(find(counts, texts, written))
        kept = {changes.get(word, word) for word in distinct}
        corrections = {
            word: meant for word, meant in corrections.items() if not {word, meant} <= kept and meant not in corrections
        }
        changes = {word: corrections.get(meant, meant) for word, meant in changes.items()} | corrections
        texts = [tuple(corrections.get(word, word) for word in words) for words in texts]
    return list(texts), changes


def _counted(texts: Iterable[Words]) -> Counter[str]:
    return Counter(word for words in texts for word in words)


def _things(counts: Mapping[str, int]) -> list[str]:
    return [word for word in counts if role_of(word) is Role.THING]


def _commonest(counts: Counter[str]) -> list[str]:
    """Returns the commonest words. Ties go by the alphabet, so that the order of the texts changes nothing."""
    return sorted((word for word in counts if word.isalpha()), key=lambda word: (-counts[word], word))[:MOST_MEANT]


def _with_tags(texts: Sequence[Words]) -> list[Words]:
    """Writes `SHD 24` as the tag `shd24`, if the texts also write it so and seldom have `shd` with no number."""
    counts = _counted(texts)
    joined = Counter[str]()
    for word, count in counts.items():
        if tag := _TAG.fullmatch(word):
            joined[tag[1]] += count
    numbered = Counter(word for words in texts for word, following in pairwise(words) if following.isdecimal())
    prefixes = set()
    for word in joined:
        is_often_joined = COMMONER * joined[word] >= counts[word]
        is_seldom_bare = counts[word] > COMMONER * (counts[word] - numbered[word])
        if is_often_joined and is_seldom_bare:
            prefixes.add(word)

    def rewritten(words: Words) -> Words:
        spelled: list[str] = []
        for word in words:
            if spelled and spelled[-1] in prefixes and word.isdecimal():
                spelled[-1] += word
            else:
                spelled.append(word)
        return tuple(spelled)

    return list(map(rewritten, texts)) if prefixes else list(texts)


def _with_compounds(texts: Sequence[Words]) -> list[Words]:
    """Writes `gear box` as `gearbox`, or the other way where the one word is a slip."""
    counts = _counted(texts)
    pairs = Counter(pair for words in texts for pair in pairwise(words))
    spellings = {word.replace("-", ""): word for word in sorted(_things(counts), key=lambda word: (counts[word], word))}
    joined: dict[Words, str] = {}
    parted: dict[str, Words] = {word: (spellings[word.replace("-", "")],) for word in _things(counts)}
    for (first, second), count in sorted(pairs.items()):
        whole = spellings.get(first + second) if len(second) > 2 else None
        if whole and (COMMONER * counts[whole] >= count or len(first) == 1):
            joined[first, second] = whole
        elif whole:
            parted[whole] = (first, second)

    def rewritten(words: Words) -> Words:
        parts_of_words: list[str] = []
        for word in words:
            if parts_of_words and (parts_of_words[-1], word) in joined:
                parts_of_words[-1] = joined[parts_of_words[-1], word]
            else:
                parts_of_words += parted.get(word, (word,))
        return tuple(parts_of_words)

    return list(map(rewritten, texts))


def _plurals(counts: Counter[str], _texts: Sequence[Words], _written: Counter[str]) -> Iterator[tuple[str, str]]:
    """Yields each plural with its singular, where the texts have both."""
    for word in _things(counts):
        singulars = (re.sub(ending, singular, word) for ending, singular in _PLURALS.items())
        if singular := next((form for form in singulars if form != word and len(form) > 2 and counts[form]), None):
            yield word, singular


def _slips(counts: Counter[str], _texts: Sequence[Words], _written: Counter[str]) -> Iterator[tuple[str, str]]:
    """Yields each misspelled word with the word that was meant."""
    by_initial = defaultdict(list)
    for word in _commonest(counts):
        by_initial[word[0]].append(word)
    for word in counts:
        if len(word) < SHORTEST_SLIP or not word.isalpha() or word in ROLES:
            continue
        near = process.extract(word, by_initial[word[0]], scorer=OSA.distance, score_cutoff=2, limit=None)
        meant = (candidate for candidate, edits, _ in near if edits and _is_a_slip(word, candidate, edits, counts))
        if best := next(meant, None):
            yield word, best


def _is_a_slip(word: str, meant: str, edits: int, counts: Counter[str]) -> bool:
    """Returns whether the word is a misspelling of `meant`, from which it is so many edits away."""
    if _as_heard(word) == _as_heard(meant):
        return (counts[meant], len(meant), meant) > (counts[word], len(word), word)
    if counts[meant] < COMMONER * counts[word]:
        return False
    if re.fullmatch(rf"{meant}[a-z]?[dry]|{meant[:-1]}[oe]r", word):  # It is derived from that, as cooler from cool.
        return False
    shorter = min(len(word), len(meant))
    if edits == 2:
        return shorter >= SHORTEST_WITH_TWO_SLIPS and word[:3] == meant[:3] and word[-2:] == meant[-2:]
    if len(word) != len(meant):
        return shorter >= SHORTEST_WITH_A_LETTER_MORE and not re.fullmatch(rf"{word}[dry]", meant)
    is_transposed = sorted(word) == sorted(meant)
    return is_transposed or len(word) >= SHORTEST_WITH_A_WRONG_LETTER


def _as_heard(word: str) -> str:
    """Returns a spelling that words which sound alike share: tyre and tire, or batery and battery."""
    heard = word.replace("y", "i")
    return re.sub(r"([^aeiou])\1", r"\1", heard) if len(word) >= SHORTEST_FULL_WORD else heard


def _short_forms(counts: Counter[str], texts: Sequence[Words], written: Counter[str]) -> Iterator[tuple[str, str]]:
    """Yields each short form with its full word, of which it is the start or the consonants.

    One with a vowel and a plural, as pin has, is a word of its own.
    """
    neighbours = _neighbours(texts)
    full = [
        word
        for word in _commonest(counts)
        if len(word) >= SHORTEST_FULL_WORD and counts[word] > 1 and word not in ROLES
    ]
    for word in _commonest(counts):
        if len(word) not in SHORT_FORM_LENGTHS or word in ROLES:
            continue
        has_vowel = bool(re.search("[aeiou]", word))
        if has_vowel and written[word + "s"] > SELDOM_PLURAL * written[word]:
            continue
        pattern = re.compile(rf"{word}(.{{3,}})" if has_vowel else rf"{'.*'.join(word)}(.*)")
        # What is left of gearbox is a word, and of cylinder none.
        longer = [
            candidate
            for candidate in full
            if (rest := pattern.fullmatch(candidate)) and not _is_an_ending(rest[1], counts)
        ]
        beside = neighbours[word]
        shared = {
            candidate: sum(beside[neighbour] for neighbour in beside.keys() & neighbours[candidate].keys())
            for candidate in longer
        }
        best = max(longer, key=shared.__getitem__, default=None)
        is_borne_out = best and shared[best] >= max(2, SHARED_NEIGHBOURS * beside.total())
        if best and (is_borne_out or (not has_vowel and longer == [best] and _is_its_outline(word, best))):
            yield word, best


def _is_an_ending(rest: str, counts: Counter[str]) -> bool:
    return rest.endswith("ing") or (len(rest) > 2 and counts[rest] > 0)


def _is_its_outline(short: str, word: str) -> bool:
    """Returns whether the short form outlines the word, as cyl does cylinder, and vlv valve."""
    return word.startswith(short) or (short[-1] == word.rstrip("e")[-1] and len(word) <= 2 * len(short) + 1)


def _neighbours(texts: Sequence[Words]) -> dict[str, Counter[tuple[int, str]]]:
    """Returns the things that stand just before and just after each word."""
    neighbours: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
    for (first, second), count in Counter(pair for words in texts for pair in pairwise(words)).items():
        if {role_of(first), role_of(second)} <= {Role.THING, Role.FLUID}:
            neighbours[first][1, second] += count
            neighbours[second][-1, first] += count
    return neighbours
