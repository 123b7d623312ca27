"""Costs that curve, and logs that are short for their features."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from measure import fastest, timed
from scipy.special import log_softmax

import cio
from testbed.experts import logit_log, pairs
from testbed.support import CHOICE_SETS, data_file
from testbed.travellers import LOGS, basket_fits, covered, held_out_loss, split_by_person


def _columns(table: cio.ChoiceTable) -> tuple[Any, Any, Any]:
    """A row for each situation with all that is known of it, what is on offer, and the picks."""
    names = table.alternative_names
    rows = np.full((len(table), len(names), len(table.feature_names)), np.nan)
    picks = []
    for i, (problem, action) in enumerate(table):
        slots = [names.index(name) for name in problem.names]
        rows[i, slots] = problem.alternatives
        picks.append(slots[action])
    features = [j for j, name in enumerate(table.feature_names) if "[" not in name]
    traits = [values[table._starts[:-1]] for values in table._plain.traits.values()]
    offered = ~np.isnan(rows[..., 0])
    return (
        np.column_stack([rows[..., features].reshape(len(rows), -1), *traits, offered]),
        offered,
        np.array(picks),
    )


def _boosted_loss(seen: cio.ChoiceTable, unseen: cio.ChoiceTable) -> float:
    """The number of trees is that which does best on the last 30% of the rows."""
    import lightgbm

    (rows, _, picks), (later, offered, truth) = _columns(seen), _columns(unseen)
    options = {
        "objective": "multiclass",
        "num_class": offered.shape[1],
        "learning_rate": 0.05,
        "num_leaves": 8,
    }
    options |= {"min_data_in_leaf": 30, "feature_fraction": 0.5, "num_threads": 1, "verbose": -1}
    early = np.arange(len(rows)) % 1000 < 700
    first, second = (lightgbm.Dataset(rows[part], picks[part]) for part in (early, ~early))
    stop = lightgbm.early_stopping(40, verbose=False)
    trees = lightgbm.train(options, first, 2000, [second], callbacks=[stop]).best_iteration
    chances = lightgbm.train(options, lightgbm.Dataset(rows, picks), trees).predict(later) * offered
    return float(-np.log(chances[range(len(truth)), truth] / chances.sum(axis=1)).mean())


def _losses(seen: Any, unseen: Any, options: dict[str, Any]) -> list[float]:
    ways: list[dict[str, Any]] = [{}, {"curves": True}, {"curves": True, "pairs": 8}]
    timings = [timed(partial(held_out_loss, seen, unseen, options, **way)) for way in ways]
    tables = [cio.read_choices(frame, **options) for frame in (seen, unseen)]
    return [*(loss for _, loss in timings), _boosted_loss(*tables), timings[2][0]]


_LOSSES = (
    "straight {:.4f}, curves {:.4f}, with 8 pairs {:.4f}; LightGBM {:.4f}; {:.1f} s with pairs"
)


def curved_choices() -> Iterator[str]:
    """held-out log loss beside LightGBM, in five splits by person"""
    for name in LOGS:
        rows = [_losses(*split_by_person(name, seed)) for seed in range(100, 105)]
        yield f"{name}: " + _LOSSES.format(*np.mean(rows, axis=0))
    for name in "electricity_long.csv", "train_data.csv":
        frame, rows = pd.read_csv(data_file("choice", name)), []
        for seed in range(100, 105):
            people = np.random.default_rng(seed).permutation(frame["id"].unique())
            is_seen = frame["id"].isin(people[: int(0.7 * len(people))])
            rows.append(
                _losses(frame[is_seen], frame[~is_seen], CHOICE_SETS[name] | {"group": "id"})
            )
        yield f"{name}: " + _LOSSES.format(*np.mean(rows, axis=0))


def _trips(rng: np.random.Generator, count: int, bends: bool) -> pd.DataFrame:
    fares, hours = rng.lognormal(2, 0.6, (count, 4)), rng.gamma(2, 0.5, (count, 4))
    income, age = rng.lognormal(0, 0.5, (count, 1)), rng.uniform(-1, 1, (count, 1))
    costs = 0.15 * fares + hours + age * [0, 0.5, -0.5, 1]
    if bends:
        costs = 1.5 * np.log(fares) + hours * np.sqrt(income) + age**2 * [0, 1, -1, 2]
    columns = {
        f"{n}_{k}": v[:, j]
        for n, v in (("fare", fares), ("hours", hours))
        for j, k in enumerate("abcd")
    }
    picks = np.array([*"abcd"])[(costs - rng.gumbel(size=costs.shape)).argmin(axis=1)]
    return pd.DataFrame({**columns, "income": income[:, 0], "age": age[:, 0], "mode": picks})


def simulated_curves() -> Iterator[str]:
    """the same on simulated trips, whose cost is straight or bends; three logs"""
    options = {
        "chosen": "mode",
        "features": "fare,hours",
        "traits": "income,age",
        "constants": True,
    }
    for bends, count in (False, 2000), (False, 20_000), (True, 20_000):
        rngs = map(np.random.default_rng, range(100, 103))
        rows = [_losses(_trips(r, count, bends), _trips(r, 10_000, bends), options) for r in rngs]
        yield f"{count} {'bent' if bends else 'straight'}: " + _LOSSES.format(
            *np.mean(rows, axis=0)
        )


def solver_curves() -> Iterator[str]:
    """150 picks of 5 items in 30: regret over a linear fit's, and what 90% bands cover; 20 logs"""
    for noise in 0, 0.3, 1:
        for rising in (), ("price", "wait"):
            fits = [basket_fits(seed, noise, increasing=rising) for seed in range(100, 120)]
            linear, curved = np.mean([regrets for regrets, _ in fits], axis=0)
            share = np.mean([covered(estimate, 0.9, True) for _, estimate in fits])
            solves = np.mean([estimate.solves for _, estimate in fits]) / 150
            yield (
                f"noise {noise}{', monotone' * bool(rising)}: {curved / linear:.3f}; {share:.0%}; "
                f"{solves:.0f} solves each"
            )


def many_features() -> Iterator[str]:
    """900 features and 5,000 situations, seconds and log loss beside scikit-learn's ridge logit"""
    from sklearn.linear_model import LogisticRegression, LogisticRegressionCV

    rng = np.random.default_rng(100)
    plain, picks = logit_log(rng, 0.1 * rng.normal(size=900), 7000, size=2)
    sample = rng.normal(size=(7000, 2, 90))
    curves = cio.Curves(sample[:5000].reshape(-1, 90))
    bent = (np.tanh(sample) @ rng.normal(0, 0.4, 90) - rng.gumbel(size=(7000, 2))).argmin(axis=1)
    for name, tables, taken, own in (
        ("independent", plain, picks, None),
        ("ramps", curves.transform(sample), bent, curves),
    ):
        log, rows = pairs(tables, taken), tables[:, 0] - tables[:, 1]
        peers = [
            kind(fit_intercept=False, max_iter=5000)
            for kind in (LogisticRegression, LogisticRegressionCV)
        ]
        ours = partial(cio.fit, log[:5000], curves=own)
        times = fastest(
            ours, *(partial(peer.fit, rows[:5000], taken[:5000]) for peer in peers), repeats=2
        )
        losses = [ours().score(log[5000:]).log_loss]
        for peer in peers:
            margins = np.c_[np.zeros(2000), peer.decision_function(rows[5000:])]
            losses.append(-log_softmax(margins, axis=1)[range(2000), taken[5000:]].mean())
        yield f"{name}: fit, a ridge, a tuned ridge: {np.round(times, 2)} s, {np.round(losses, 3)}"


ALL = [curved_choices, simulated_curves, solver_curves, many_features]
