"""Public logs with thousands of sparse features: handwritten words and delivery tours."""

import csv
import functools
import gzip
import importlib.util
import itertools

import numpy as np
import pytest
from scipy import sparse

from testbed.support import ROOT, data_file

PUBLISHED_TEST_DAYS = [149, 150, *range(154, 201)]


class Word:
    """Labelling a word. The features are each letter's pixels, and pairs of letters in a row."""

    def __init__(self, pixels):
        self.pixels = pixels
        self.places, self.inked = np.nonzero(pixels)

    def features(self, letters):
        columns = np.r_[
            128 * letters[self.places] + self.inked, 3328 + 26 * letters[:-1] + letters[1:]
        ]
        return sparse.csr_array((np.ones(len(columns)), columns, [0, len(columns)]), (1, 4004))

    def solve(self, cost):
        alone, paired = self.pixels @ cost[:3328].reshape(26, 128).T, cost[3328:].reshape(26, 26)
        best, before = alone[0], []
        for row in alone[1:]:
            through = best[:, None] + paired
            before.append(through.argmin(axis=0))
            best = through.min(axis=0) + row
        letters = [best.argmin()]
        for choices in reversed(before):
            letters.append(choices[letters[-1]])
        return np.array(letters[::-1])


@functools.cache
def handwritten_words():
    """The log of each fold."""
    folds = {}
    with gzip.open(data_file("letters", "letters.csv.gz"), "rt") as file:
        for _, group in itertools.groupby(csv.DictReader(file), lambda row: row["word"]):
            rows = list(group)
            bits = np.frombuffer(bytes.fromhex("".join(row["pixels"] for row in rows)), np.uint8)
            letters = np.array([ord(row["letter"]) - ord("a") for row in rows])
            word = Word(np.unpackbits(bits).reshape(-1, 128).astype(float))
            folds.setdefault(int(rows[0]["fold"]), []).append((word, letters))
    return folds


def letters_right(cost, log):
    return np.concatenate([word.solve(cost) == letters for word, letters in log]).mean()


@functools.cache
def tours():
    """The example's module."""
    pytest.importorskip("pyvrp")
    spec = importlib.util.spec_from_file_location("tours", ROOT / "examples" / "tours.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def missed_by_markov_counts(log, days):
    """The counting model of Mandi and others: recent transitions on the same weekday, smoothed."""
    recent, shares = np.zeros((7, *log[0][0].distances.shape)), []
    for number, (day, driven) in enumerate(log):
        counts = recent[day.weekday]
        if number in days:
            chances = (counts + 0.1) / (counts + 0.1).sum(axis=1, keepdims=True)
            shares.append(tours().missed(driven, day.tours(-np.log(chances))))
        counts[[0, *day.demands]] *= 0.3
        counts[tuple(np.array(list(driven)).T)] += 0.7
    return np.mean(shares)
