"""The thing that a text is about: the last word of its first phrase, as hose is in `replace burst pump hose`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fleetlife.naming.grammar import LEAKS, Role, role_of
from fleetlife.naming.spelling import Words

SELDOM_LAST = 0.25
"""A word that ends a smaller share of its phrases only describes another, as `swing` does in `brake swing left`."""
WITH_A_RIVAL = 0.7
"""How sure a name is if another phrase could as well be the subject. That is about how often the first one is."""
PAIRED_SHARE = 0.9
"""A word that follows another in this share of its phrases is half of one name, as in `air conditioner`."""

FEWEST_PAIRS = 5
"""Fewer such phrases could be chance."""
_NAMING = (Role.THING, Role.FLUID)


@dataclass(frozen=True)
class Phrase:
    """A run of words for things. One that `is_a_place` follows a preposition."""

    words: Words
    is_a_place: bool


@dataclass(frozen=True)
class TextSubject:
    """The word that a text is about, with a `sureness` from 0 to 1."""

    word: str
    sureness: float


def phrases_of(words: Words, roles: Mapping[str, Role]) -> list[Phrase]:
    """Returns the runs of things between a text's other words."""
    tagged = [(word, roles[word]) for word in words if roles[word] is not Role.FILLER]
    phrases: list[Phrase] = []
    run: list[str] = []
    is_a_place = False
    for at, (word, role) in enumerate([*tagged, ("", Role.BREAK)]):
        following = tagged[at + 1][1] if at + 1 < len(tagged) else Role.BREAK
        if role in _NAMING or (role is Role.EITHER and run and following is Role.THING):
            run.append(word)
            continue
        if run:
            phrases.append(Phrase(tuple(run), is_a_place))
        # In `on leaking pump` the pump is still a place.
        is_an_infinitive = word == "to" and following is Role.EVENT
        stays_a_place = is_a_place and not run and role is not Role.BREAK
        is_a_place = stays_a_place or (role is Role.PLACE and not is_an_infinitive)
        run = []
    return phrases


class PhraseReader:
    """Finds the subjects of texts, by how those texts use their words. `taught` are roles that labels gave."""

    def __init__(self, texts: Sequence[Words], taught: Mapping[str, Role]) -> None:
        self._taught = taught
        self.roles = {word: taught.get(word) or role_of(word) for word in set().union(*texts)}
        self._phrases = {words: phrases_of(words, self.roles) for words in texts}
        phrases = [phrase for of_text in self._phrases.values() for phrase in of_text]
        self._alone = Counter(of_text[0].words[-1] for of_text in self._phrases.values() if len(of_text) == 1)
        self._uses = Counter(word for phrase in phrases for word in phrase.words)
        self._ends = Counter(phrase.words[-1] for phrase in phrases)
        self._names = _fixed_names(phrases)

    def subject(self, words: Words) -> TextSubject | None:
        """Returns what the text is about, if anything. A fluid that leaks is the subject only where nothing else is."""
        phrases = self._phrases[words]
        leaks = not LEAKS.isdisjoint(words)
        heads = [(head, phrase) for phrase in phrases if (head := self._head(phrase.words, leaks))]
        if not heads:
            return TextSubject(phrases[0].words[-1], WITH_A_RIVAL) if phrases else None
        first_head, first_phrase = heads[0]
        if len(heads) > 1:
            second_head, _ = heads[1]
            # An opening word that is never a text's one subject is a verb that the grammar lacks.
            opens_with_a_verb = first_phrase.words == words[:1] and not self._alone[words[0]]
            if opens_with_a_verb and self._alone[second_head]:
                return TextSubject(second_head, WITH_A_RIVAL)
        subjects = [head for head, phrase in heads if not phrase.is_a_place] or [first_head]
        return TextSubject(subjects[0], 1.0 if len(set(subjects)) == 1 else WITH_A_RIVAL)

    def name(self, word: str) -> str:
        return self._names.get(word, word)

    def _head(self, words: Words, leaks: bool) -> str | None:
        """Returns the phrase's last thing that often ends a phrase, or else its last thing."""
        things = [word for word in words if self.roles[word] is Role.THING or (not leaks and word == words[-1])]
        return next(filter(self._could_end, reversed(things)), things[-1] if things else None)

    def _could_end(self, word: str) -> bool:
        return word in self._taught or self._ends[word] >= SELDOM_LAST * self._uses[word]


def _fixed_names(phrases: Sequence[Phrase]) -> dict[str, str]:
    """Returns the name of two words for each word that nearly always follows the same other."""
    before: dict[str, Counter[str]] = defaultdict(Counter)
    for phrase in phrases:
        before[phrase.words[-1]][phrase.words[-2] if len(phrase.words) > 1 else ""] += 1
    names = {}
    for word, counts in before.items():
        [(usual, count)] = counts.most_common(1)
        if usual and count >= max(FEWEST_PAIRS, PAIRED_SHARE * counts.total()) and counts.keys() <= {usual, ""}:
            names[word] = f"{usual} {word}"
    return names
