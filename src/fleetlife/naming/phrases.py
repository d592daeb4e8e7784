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
NEARLY_ALWAYS = 0.9
FEWEST_PAIRS = 5
"""A word that follows another so regularly is half of one name, as in `air conditioner`."""
_NAMING = (Role.THING, Role.FLUID)


@dataclass(frozen=True)
class Phrase:
    """One that `is_a_place` follows a preposition."""

    words: Words
    is_a_place: bool


@dataclass(frozen=True)
class TextSubject:
    """`sureness` is from 0 to 1."""

    word: str
    sureness: float


def phrases_of(words: Words, roles: Mapping[str, Role]) -> list[Phrase]:
    """The runs of things between a text's other words."""
    said = [(word, roles[word]) for word in words if roles[word] is not Role.FILLER]
    phrases: list[Phrase] = []
    run: list[str] = []
    is_a_place = False
    for at, (word, role) in enumerate([*said, ("", Role.BREAK)]):
        following = said[at + 1][1] if at + 1 < len(said) else Role.BREAK
        if role in _NAMING or (role is Role.EITHER and run and following is Role.THING):
            run.append(word)
            continue
        if run:
            phrases.append(Phrase(tuple(run), is_a_place))
        # In `on leaking pump` the pump is still a place.
        is_an_infinitive = word == "to" and following is Role.EVENT
        is_a_place = (role is Role.PLACE and not is_an_infinitive) or (
            is_a_place and not run and role is not Role.BREAK
        )
        run = []
    return phrases


class PhraseReader:
    """What some texts show of their own words. `taught` are the roles that labels have given."""

    def __init__(self, texts: Sequence[Words], taught: Mapping[str, Role]) -> None:
        self._taught = taught
        self.roles = {word: taught.get(word) or role_of(word) for word in set().union(*texts)}
        self._phrases = {words: phrases_of(words, self.roles) for words in texts}
        phrases = [phrase for of_text in self._phrases.values() for phrase in of_text]
        self._alone = Counter(of_text[0].words[-1] for of_text in self._phrases.values() if len(of_text) == 1)
        self._uses = Counter(word for each in phrases for word in each.words)
        self._ends = Counter(each.words[-1] for each in phrases)
        self._names = _fixed_names(phrases)

    def subject(self, words: Words) -> TextSubject | None:
        """What leaks is named only where nothing else is."""
        phrases = self._phrases[words]
        leaks = not LEAKS.isdisjoint(words)
        heads = [(head, each) for each in phrases if (head := self._head(each.words, leaks))]
        if not heads:
            return TextSubject(phrases[0].words[-1], WITH_A_RIVAL) if phrases else None
        if len(heads) > 1 and heads[0][1].words == words[:1] and not self._alone[words[0]] and self._alone[heads[1][0]]:
            # An opening word that is never a text's one subject is a verb that the grammar lacks.
            return TextSubject(heads[1][0], WITH_A_RIVAL)
        subjects = [head for head, each in heads if not each.is_a_place] or [heads[0][0]]
        return TextSubject(subjects[0], 1.0 if len(set(subjects)) == 1 else WITH_A_RIVAL)

    def name(self, word: str) -> str:
        return self._names.get(word, word)

    def _head(self, words: Words, leaks: bool) -> str | None:
        things = [word for word in words if self.roles[word] is Role.THING or (not leaks and word == words[-1])]
        return next(filter(self._could_end, reversed(things)), things[-1] if things else None)

    def _could_end(self, word: str) -> bool:
        return word in self._taught or self._ends[word] >= SELDOM_LAST * self._uses[word]


def _fixed_names(phrases: Sequence[Phrase]) -> dict[str, str]:
    before: dict[str, Counter[str]] = defaultdict(Counter)
    for phrase in phrases:
        before[phrase.words[-1]][phrase.words[-2] if len(phrase.words) > 1 else ""] += 1
    names = {}
    for word, counts in before.items():
        [(usual, count)] = counts.most_common(1)
        if usual and count >= max(FEWEST_PAIRS, NEARLY_ALWAYS * counts.total()) and counts.keys() <= {usual, ""}:
            names[word] = f"{usual} {word}"
    return names
