"""Learning from labels where the first reading of the texts is wrong.

A text's score for a part is what its phrases say, plus a ridge regression of the labels' departures from that:

    score(text) = first(text) + ridge(character n-grams of text), fitted to label(text) - first(text)

So a label that agrees changes nothing, and one that does not moves the texts that are like it.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize

from fleetlife.naming.spelling import Words

Floats = np.typing.NDArray[np.float64]
Guess = tuple[str | None, float]
"""A part, or none, and its score."""
PENALTY = 0.3
"""A lone label then gives its own text 1 / 1.3 of its correction."""
OF_THE_SUBJECT = 0.5
"""The share of two texts' likeness that comes from their subjects. The rest comes from all their words."""
BATCH = 10_000
"""Texts that are scored at once, to bound the memory."""


def features_of(texts: Sequence[Words], subjects: Sequence[str]) -> sparse.csr_array:
    """Returns the character n-grams of each text, as rows of unit length.

    The n-grams are found once for each word, and summed for each text.
    """
    counter = CountVectorizer(analyzer=list, binary=True, dtype=np.float32)
    words = counter.fit_transform([*texts, *((subject,) for subject in subjects)])
    grams = CountVectorizer(analyzer="char_wb", ngram_range=(3, 5), dtype=np.float32)
    of_words = normalize(grams.fit_transform(counter.get_feature_names_out()))
    whole = TfidfTransformer().fit_transform(words[: len(texts)]) @ of_words
    blocks = [(1 - OF_THE_SUBJECT) ** 0.5 * normalize(whole), OF_THE_SUBJECT**0.5 * words[len(texts) :] @ of_words]
    return sparse.csr_array(normalize(sparse.hstack(blocks, format="csr")))


def corrected(features: sparse.csr_array, first: Sequence[Guess], labels: Mapping[int, str | None]) -> Iterator[Guess]:
    """Yields each text's best part, with its lead over the next best. `labels` are by the number of a text."""
    parts = sorted({part for at, label in labels.items() for part in (label, first[at][0]) if part})
    columns = {part: at for at, part in enumerate(parts)}
    # The last column is for a first guess that no label speaks of.
    width = len(parts) + 2

    def scores_of(guesses: Sequence[Guess]) -> Floats:
        scores = np.zeros((len(guesses), width))
        guessed_columns = [columns.get(part or "", -1) for part, _ in guesses]
        scores[np.arange(len(guesses)), guessed_columns] = [score for _, score in guesses]
        return scores

    wanted = scores_of([(label, float(label is not None)) for label in labels.values()])
    departures = wanted - scores_of([first[at] for at in labels])
    ridge = Ridge(PENALTY, fit_intercept=False, solver="cholesky").fit(features[list(labels)], departures)
    for start in range(0, len(first), BATCH):
        guesses = first[start : start + BATCH]
        scores = scores_of(guesses) + ridge.predict(features[start : start + BATCH])
        second, best = np.partition(scores, -2)[:, -2:].T
        for (guess, _), column, lead in zip(guesses, scores.argmax(axis=1), best - second.clip(0), strict=True):
            yield parts[column] if column < len(parts) else guess, float(np.clip(lead, 0, 1))


def most_instructive(
    features: sparse.csr_array, doubts: Floats, rows: Floats, labelled: Sequence[int]
) -> Iterator[int]:
    """Yields in turn the text in doubt that is most like other rows in doubt. Each settles those like it."""
    doubts = doubts.copy()
    doubts[list(labelled)] = 0
    while doubts.any():
        gains = doubts * (features @ (features.T @ (doubts * rows)))
        if not gains.any():
            return
        best = int(gains.argmax())
        yield best
        doubts *= 1 - (features @ features[[best]].toarray()[0]).clip(0, 1)
        doubts[best] = 0
