"""The part that each text names, and what named it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from fleetlife.naming.grammar import Role
from fleetlife.naming.phrases import PhraseReader, TextSubject
from fleetlife.naming.spelling import Words, respelled, words_of
from fleetlife.schemas.labels import Labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SURE_ENOUGH = 0.5
"""A name needs this lead over any other."""
FEWEST_ROWS_OF_A_PART = 3
"""A part with fewer rows could not be fitted. A label may still name one."""

SMALLEST_SHARE = 0.002
"""A name with a smaller share of the rows is as likely a stray word."""
CREDIT = 5
"""The first reading is trusted as if so many labels had already named a word of their texts."""
MOST_WORDS_IN_A_NAME = 4
"""A given name is looked for among so many words of a text, up to and including its subject."""
LEAST_DOUBT = 0.1
"""Even a plain reading is wrong about so often."""


@dataclass(frozen=True)
class Name:
    """The naming of one text. `guess` is its likeliest part, and `part` is that only where it is sure enough."""

    part: str | None
    named_by: Literal["label", "text", "model"] | None
    guess: str | None
    sureness: float


class Naming:
    """Names the part of each text, from the texts' own phrases and the user's labels.

    `rows` has the number of records with each text. `known` are names of parts whose spelling is to be kept. Texts with
    the same words are one, and go by their number in `_places`.
    """

    def __init__(self, rows: Mapping[str, int], labels: Labels, known: Collection[str] = ()) -> None:
        self._rows = rows
        self._words = {text: words_of(text) for text in (*rows, *labels)}
        self._places = {words: at for at, words in enumerate(sorted(set(self._words.values())))}
        given = {name: words_of(name) for name in (*known, *filter(None, labels.values()))}
        last_words = {name_words[-1] for name_words in given.values() if name_words}
        self._texts, changes = respelled(list(self._places), last_words)
        self._given = {
            name: tuple(changes.get(word, word) for word in name_words) for name, name_words in given.items()
        }
        self._spellings = {name_words: name for name, name_words in reversed(self._given.items())}
        self._labels = {self._places[self._words[text]]: part for text, part in labels.items()}
        self._reader = PhraseReader(self._texts, {})
        if taught := self._taught_roles():
            self._reader = PhraseReader(self._texts, taught)
        self._subjects = list(map(self._reader.subject, self._texts))

    @cached_property
    def names(self) -> dict[str, Name]:
        """The name of each text."""
        return {text: self._names[self._places[self._words[text]]] for text in self._rows}

    def most_instructive(self) -> Iterator[str]:
        """Yields the texts whose labels would teach most, the best first."""
        from fleetlife.naming.learning import most_instructive

        examples = {self._places[self._words[text]]: text for text in sorted(self._rows, key=self._rows.__getitem__)}
        doubts = np.array([max(1 - name.sureness, LEAST_DOUBT) if name.part else 1.0 for name in self._names])
        doubts *= (self._sizes > 0) & np.array(list(map(bool, self._contents)))
        if doubts.any():
            for at in most_instructive(self._features, doubts, self._sizes, list(self._labels)):
                yield examples[at]

    @cached_property
    def _sizes(self) -> np.typing.NDArray[np.float64]:
        """The number of rows that each text has."""
        places = np.array([self._places[self._words[text]] for text in self._rows], int)
        return np.bincount(places, list(self._rows.values()), len(self._texts)).astype(float)

    @cached_property
    def _contents(self) -> list[Words]:
        """Each text's words for things and events."""
        telling_roles = (Role.THING, Role.FLUID, Role.EVENT, Role.EITHER)
        return [tuple(word for word in words if self._reader.roles[word] in telling_roles) for words in self._texts]

    @cached_property
    def _features(self) -> "csr_array":
        from fleetlife.naming.learning import features_of  # scikit-learn takes a second to import.

        return features_of(self._contents, [subject.word if subject else "-" for subject in self._subjects])

    @cached_property
    def _names(self) -> list[Name]:
        trust = (CREDIT + len(self._labelled_words())) / (CREDIT + sum(map(bool, self._labels.values())))
        first: list[tuple[str | None, float]] = [
            (self._spelled(subject, words), trust * subject.sureness) if subject else (None, 0.0)
            for subject, words in zip(self._subjects, self._texts, strict=True)
        ]
        guesses = first
        if self._labels:
            from fleetlife.naming.learning import corrected

            guesses = list(corrected(self._features, first, self._labels))
        common = self._common(guesses)
        names = []
        for at, (guess, sureness) in enumerate(guesses):
            if at in self._labels:
                names.append(Name(self._labels[at], "label", self._labels[at], 1.0))
            elif sureness >= SURE_ENOUGH and guess in common:
                names.append(Name(guess, "text" if guess == first[at][0] else "model", guess, sureness))
            else:
                names.append(Name(None, None, guess, sureness))
        return names

    def _common(self, guesses: list[tuple[str | None, float]]) -> set[str]:
        """Returns the parts that may be named: those that are given, and those that enough rows surely have."""
        rows = Counter[str | None]()
        for (guess, sureness), size in zip(guesses, self._sizes, strict=True):
            if sureness >= SURE_ENOUGH:
                rows[guess] += int(size)
        fewest = max(FEWEST_ROWS_OF_A_PART, SMALLEST_SHARE * self._sizes.sum())
        return {*self._given, *(part for part, count in rows.items() if part and count >= fewest)}

    def _spelled(self, subject: TextSubject, words: Words) -> str:
        """Returns the longest given name that the text has for its subject, as `water pump` for a pump.

        If it has none, the name is the one that the texts themselves use.
        """
        end = words.index(subject.word) + 1
        phrases = (words[start:end] for start in range(max(end - MOST_WORDS_IN_A_NAME, 0), end - 1))
        name = self._reader.name(subject.word)
        choices = (*phrases, tuple(name.split()), (subject.word,))
        return next((self._spellings[choice] for choice in choices if choice in self._spellings), name)

    def _labelled_words(self) -> dict[int, str]:
        """Returns the last word of each label that is a word of its own text, by the number of that text."""
        last = {at: self._given[part][-1:] for at, part in self._labels.items() if part}
        return {at: word[0] for at, word in last.items() if word and word[0] in self._texts[at]}

    def _taught_roles(self) -> dict[str, Role]:
        """Returns the roles that the labels teach.

        A word that a label chose is a thing. A subject that labels only ever passed over is a filler.
        """
        chosen = self._labelled_words()
        roles = self._reader.roles
        unnamed = [at for at, part in self._labels.items() if part is None]
        subjects = filter(None, (self._reader.subject(self._texts[at]) for at in (*chosen, *unnamed)))
        passed = {word: Role.FILLER for word in {subject.word for subject in subjects} if roles[word] is Role.THING}
        return passed | {word: Role.THING for word in chosen.values() if roles[word] is not Role.FLUID}


def naming_of(rows: Mapping[str, int], labels: Labels, known: Collection[str] = ()) -> Naming:
    """Returns the naming of these texts. The last two are kept, since a draft tries many settings on them."""
    return _kept(tuple(rows.items()), tuple(labels.items()), tuple(known))


@lru_cache(maxsize=2)
def _kept(rows: tuple[tuple[str, int], ...], labels: tuple[tuple[str, str | None], ...], known: Words) -> Naming:
    return Naming(dict(rows), dict(labels), known)
