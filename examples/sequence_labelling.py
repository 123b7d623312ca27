"""Structured prediction: learn a tagger's scores, with Viterbi as the solver."""

import numpy as np
from common import imitate

import cio

TAGS, TRAITS = 3, 2
rng = np.random.default_rng(0)


def sentence(words: np.ndarray) -> cio.Oracle:
    def viterbi(scores: np.ndarray) -> list[int]:
        emissions = words @ scores[TAGS**2 :].reshape(TAGS, TRAITS).T
        transitions = scores[: TAGS**2].reshape(TAGS, TAGS)
        best, pointers = emissions[0], []
        for emission in emissions[1:]:
            pointers.append((best[:, None] + transitions).argmax(axis=0))
            best = (best[:, None] + transitions).max(axis=0) + emission
        tags = [best.argmax()]
        for pointer in reversed(pointers):
            tags.insert(0, pointer[tags[0]])
        return tags

    def counts(tags: list[int]) -> np.ndarray:
        marks = np.eye(TAGS)[tags]
        return np.concatenate([(marks[:-1].T @ marks[1:]).ravel(), (marks.T @ words).ravel()])

    return cio.Oracle(viterbi, counts, maximize=True)


sentences = [sentence(rng.normal(size=(6, TRAITS))) for _ in range(600)]
imitate(sentences, rng.normal(size=TAGS * (TAGS + TRAITS)))
