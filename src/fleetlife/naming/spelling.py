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
LONGEST_TEXT = 300
"""Characters. A text says first what it is about."""
COMMONER = 5
"""A slip is rare beside the word that was meant. Two words that are about as common are two words."""
MOST_MEANT = 2000
"""Only so many of the commonest words are taken to be what a slip or a short form means."""
SHARED_NEIGHBOURS = 0.5
"""The share of a short form's neighbours that the full word must have too, as `lift cyl` and `lift cylinder` do."""
SELDOM_PLURAL = 0.05
"""Few write the plural of a short form."""
_PLURALS = {"(?<!s)s$": "", "ies$": "y", "(?<=[sxh])es$": "", "ee(?=th?$)": "oo"}
_LETTER = r"[^\W\d_]"
_WORD = re.compile(rf"<\w+>|\b{_LETTER}[/&]{_LETTER}\b|\b{_LETTER}-{_LETTER}+|\w+(?:'\w+)?|[^\w\s\"'*]|\n")
_TAG = re.compile(rf"({_LETTER}+)\d\d+")
"""A tag has two digits or more. With one, as in `pump2`, the word is mostly a part and the number its position."""
_NO_HYPHEN = re.compile(r"(?<=\w\w)-(?=\w)|_|'s\b")
_PREFIX = re.compile(r"\bre-(?=\w)")


def words_of(text: str) -> Words:
    """A/C and o-ring are words. Another hyphen between letters is a space, and the end of a line is a mark."""
    plain = unicodedata.normalize("NFKC", text.strip()[:LONGEST_TEXT]).casefold().replace("\u2019", "'")
    return tuple(_WORD.findall(_NO_HYPHEN.sub(" ", _PREFIX.sub("re", plain))))


def respelled(texts: Sequence[Words], distinct: Collection[str]) -> tuple[list[Words], dict[str, str]]:
    """The texts, and what each changed word has become. No two `distinct` words are taken for one."""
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
    """Ties are settled by the alphabet, so that the order of the texts changes nothing."""
    return sorted((word for word in counts if word.isalpha()), key=lambda word: (-counts[word], word))[:MOST_MEANT]


def _with_tags(texts: Sequence[Words]) -> list[Words]:
    """`SHD 24` is written as the tag `shd24`, if the texts also write it so and seldom have `shd` with no number."""
    counts = _counted(texts)
    joined = Counter[str]()
    for word, count in counts.items():
        if tag := _TAG.fullmatch(word):
            joined[tag[1]] += count
    numbered = Counter(word for words in texts for word, following in pairwise(words) if following.isdecimal())
    prefixes = {
        word for word in joined if COMMONER * joined[word] >= counts[word] > COMMONER * (counts[word] - numbered[word])
    }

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
    """`gear box` is written as `gearbox`, or the other way where the one word is a slip."""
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
    for word in _things(counts):
        singulars = (re.sub(ending, singular, word) for ending, singular in _PLURALS.items())
        if singular := next((each for each in singulars if each != word and len(each) > 2 and counts[each]), None):
            yield word, singular


def _slips(counts: Counter[str], _texts: Sequence[Words], _written: Counter[str]) -> Iterator[tuple[str, str]]:
    by_initial = defaultdict(list)
    for word in _commonest(counts):
        by_initial[word[0]].append(word)
    for word in (each for each in counts if len(each) > 3 and each.isalpha() and each not in ROLES):
        near = process.extract(word, by_initial[word[0]], scorer=OSA.distance, score_cutoff=2, limit=None)
        meant = (each for each, edits, _ in near if edits and _is_a_slip(word, each, edits, counts))
        if best := next(meant, None):
            yield word, best


def _is_a_slip(word: str, meant: str, edits: int, counts: Counter[str]) -> bool:
    """Short words that differ by a letter are mostly two words: seal and seat, filter and filler, hose and house."""
    if _as_heard(word) == _as_heard(meant):
        return (counts[meant], len(meant), meant) > (counts[word], len(word), word)
    if counts[meant] < COMMONER * counts[word] or re.fullmatch(rf"{meant}[a-z]?[dry]|{meant[:-1]}[oe]r", word):
        return False
    if edits == 2:
        return min(len(word), len(meant)) >= 9 and word[:3] == meant[:3] and word[-2:] == meant[-2:]
    if len(word) != len(meant):
        return min(len(word), len(meant)) >= 5 and not re.fullmatch(rf"{word}[dry]", meant)
    return sorted(word) == sorted(meant) or len(word) >= 7


def _as_heard(word: str) -> str:
    """Tyre is tire, and batery is battery."""
    return re.sub(r"([^aeiou])\1", r"\1", word.replace("y", "i")) if len(word) > 4 else word.replace("y", "i")


def _short_forms(counts: Counter[str], texts: Sequence[Words], written: Counter[str]) -> Iterator[tuple[str, str]]:
    """The start of a word, or its consonants. One with a vowel and a plural, as pin has, is a word of its own."""
    neighbours = _neighbours(texts)
    full = [word for word in _commonest(counts) if len(word) > 4 and counts[word] > 1 and word not in ROLES]
    for word in (each for each in _commonest(counts) if 3 <= len(each) <= 5 and each not in ROLES):
        has_vowel = bool(re.search("[aeiou]", word))
        if has_vowel and written[word + "s"] > SELDOM_PLURAL * written[word]:
            continue
        pattern = re.compile(rf"{word}(.{{3,}})" if has_vowel else rf"{'.*'.join(word)}(.*)")
        # What is left of gearbox is a word, and of cylinder none.
        longer = [each for each in full if (rest := pattern.fullmatch(each)) and not _is_an_ending(rest[1], counts)]
        beside = neighbours[word]
        shared = {each: sum(beside[other] for other in beside.keys() & neighbours[each].keys()) for each in longer}
        best = max(longer, key=shared.__getitem__, default=None)
        is_borne_out = best and shared[best] >= max(2, SHARED_NEIGHBOURS * beside.total())
        if best and (is_borne_out or (not has_vowel and longer == [best] and _is_its_outline(word, best))):
            yield word, best


def _is_an_ending(rest: str, counts: Counter[str]) -> bool:
    return rest.endswith("ing") or (len(rest) > 2 and counts[rest] > 0)


def _is_its_outline(short: str, word: str) -> bool:
    """Whether the short form outlines the word, as cyl does cylinder, and vlv valve."""
    return word.startswith(short) or (short[-1] == word.rstrip("e")[-1] and len(word) <= 2 * len(short) + 1)


def _neighbours(texts: Sequence[Words]) -> dict[str, Counter[tuple[int, str]]]:
    """The things that stand just before and just after each word."""
    found: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
    for (first, second), count in Counter(pair for words in texts for pair in pairwise(words)).items():
        if {role_of(first), role_of(second)} <= {Role.THING, Role.FLUID}:
            found[first][1, second] += count
            found[second][-1, first] += count
    return found
