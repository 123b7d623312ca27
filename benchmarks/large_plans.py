"""A few plans of real size, through a plain solver, as items, and from neighbours alone."""

import itertools
import sys
import time
from collections.abc import Iterator

import numpy as np
from measure import fastest, isolated, timed
from sparse_features import PUBLISHED_TEST_DAYS

import cio
from testbed.large_plans import (
    PLANNERS,
    Changeovers,
    Model,
    Season,
    Technicians,
    seasons,
    series_foreseen,
)
from testbed.planners import elevens_matched, lineups
from testbed.support import ROOT, data_file

_SEEDS = range(3000, 3016)
# For each way: the log, and the solves for each plan.
_WAYS = {
    "Oracle at 5": (Model.oracles, 5),
    "Oracle by default": (Model.oracles, None),
    "Items at 5": (Model.items, 5),
    "Items by default": (Model.items, None),
    "neighbours alone": (lambda model: model.oracles(solves=False, neighbours=True), None),
}


def _fitted(model: Model, way: str) -> cio.Estimate:
    log_of, each = _WAYS[way]
    prior = cio.Prior.around(model.used, factor=3)
    return cio.fit(log_of(model), prior=prior, max_solves=each and each * len(model.days))


def _covered(model: Model, estimate: cio.Estimate) -> list[bool]:
    ratios = model.truth / model.truth[0]
    return [s.lower <= ratios[j] <= s.upper for j, s in estimate.trade_offs(0, 0.9).items() if j]


def _beside_the_subgradient(kind: type[Model]) -> Iterator[str]:
    ratios, covered = {way: {} for way in _WAYS}, {way: [] for way in _WAYS}
    for case in itertools.product((1, 3, 10), PLANNERS):
        models = [kind(case[1], case[0], seed) for seed in _SEEDS]
        in_use = np.mean([model.regret(model.used) for model in models])
        baseline = np.mean([model.regret(model.subgradient(5)) for model in models])
        for way in _WAYS:
            fits = [(model, _fitted(model, way)) for model in models]
            ratios[way][case] = np.mean([model.regret(fit.cost) for model, fit in fits]) / baseline
            covered[way].append(np.mean([_covered(*pair) for pair in fits]))
        yield f"{case}: in use {in_use:.1f}%, subgradient {baseline:.2f}%; " + ", ".join(
            f"{ratios[way][case]:.2f}" for way in _WAYS
        )
    for way in _WAYS:
        values = list(ratios[way].values())
        yield (
            f"{way}: {np.exp(np.log(values).mean()):.2f} in the geometric mean, at most "
            f"{max(values):.2f}; 90% intervals cover {np.mean(covered[way]):.0%}, "
            f"and at least {min(covered[way]):.0%}"
        )


def technicians() -> Iterator[str]:
    """80 visits and 90 technicians: regret over the subgradient's at five solves; 16 logs a case"""
    return _beside_the_subgradient(Technicians)


def changeovers() -> Iterator[str]:
    """the same for a chain of 120 shifts"""
    return _beside_the_subgradient(Changeovers)


def _online_costs(model: Model, way: str) -> list[np.ndarray]:
    """Those that are played, each before its plan is seen."""
    learner = cio.Learner(len(model.used), prior=cio.Prior.around(model.used, factor=3))
    costs = []
    for problem, plan in model.items() if way == "Items" else model.oracles():
        costs.append(learner.cost)
        learner.observe(problem, plan)
    return costs


def _online_subgradient(model: Model) -> list[np.ndarray]:
    costs, squares, counts = [model.used], 0, 0
    for problem, plan in model.oracles():
        slope = problem.features(problem.solve(costs[-1])) - problem.features(plan)
        squares, counts = squares + slope**2, counts + (slope != 0)
        usual = np.sqrt(squares / np.maximum(counts, 1) + 1e-300)
        costs.append(costs[-1] * np.exp(0.5 * slope / usual / np.sqrt(len(costs))))
    return costs[:-1]


def _online_regret(model: Model, costs: list[np.ndarray]) -> float:
    def total(played: list[np.ndarray]) -> float:
        days = zip(model.days, played, strict=True)
        return sum((model.solve(day @ cost) * (day @ model.truth)).sum() for day, cost in days)

    return total(costs) / total([model.truth] * len(costs)) - 1


def large_streams() -> Iterator[str]:
    """a Learner's regret on twenty plans, over the online subgradient's; 16 logs a case"""
    for kind in Technicians, Changeovers:
        ratios: dict[str, list[float]] = {"Oracle": [], "Items": []}
        for planner in PLANNERS:
            models = [kind(planner, 20, seed) for seed in _SEEDS]
            baseline = sum(_online_regret(model, _online_subgradient(model)) for model in models)
            for way, found in ratios.items():
                found.append(
                    sum(_online_regret(m, _online_costs(m, way)) for m in models) / baseline
                )
        for way, found in ratios.items():
            each = ", ".join(f"{p} {ratio:.2f}" for p, ratio in zip(PLANNERS, found, strict=True))
            yield f"{kind.__name__}, {way}: {np.exp(np.log(found).mean()):.2f}; {each}"


def _spread(shares: list[float]) -> str:
    return f"{np.mean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})"


def _boosted(early: list[Season], later: list[Season]) -> float:
    import lightgbm

    rows, taken = np.vstack([y.table for y in early]), np.concatenate([y.taken for y in early])
    settings = {"objective": "binary", "learning_rate": 0.03, "verbose": -1, "num_threads": 1}
    trees = lightgbm.train(settings, lightgbm.Dataset(rows, taken), 300)
    costs = (-trees.predict(year.table.to_numpy(), raw_score=True) for year in later)
    return np.mean([y.foreseen(y.solve(c)) for y, c in zip(later, costs, strict=True)])


def umpires() -> Iterator[str]:
    """series of 2004 and 2005 that get the right crew; ten solves a season, and five seeds"""
    later = seasons()[3:]
    for count in 1, 3:
        early = seasons()[:count]
        for label, options in (
            ("straight", {}),
            ("curves", {"curves": True}),
            ("curves and 8 pairs", {"curves": True, "pairs": 8}),
        ):
            log = [year.observation() for year in early]
            fits = (cio.fit(log, max_solves=10 * count, seed=k, **options) for k in range(10, 15))
            shares = [series_foreseen(estimate, later) for estimate in fits]
            yield f"{count}, {label}: {_spread(shares)}"
        log = [(cio.Items(y.table, None, neighbours=y.moves), y.taken) for y in early]
        yield f"{count}, neighbours alone: {series_foreseen(cio.fit(log, curves=True), later):.1%}"
        yield f"{count}, LightGBM on the pairs: {_boosted(early, later):.1%}"


def deliveries_as_items() -> Iterator[str]:
    """arcs missed, with four features that are fitted to the ten days before the first"""
    sys.path.append(str(ROOT / "examples"))
    import tours_as_items as example

    log = example.read_days(data_file("deliveries"))
    for label, days in (
        ("the published test days", PUBLISHED_TEST_DAYS),
        ("50 to 148", range(50, 149)),
    ):
        estimate = example.fit_before(log, days[0])
        yield f"{label}: {np.mean([example.arcs_missed(estimate, log, k) for k in days]):.1%}"


def lineups_as_items() -> Iterator[str]:
    """later elevens matched; 20 seeds"""
    early, late = lineups()
    log = [squad.as_items(lineup) for squad, lineup in early]
    shares = [elevens_matched(cio.fit(log, seed=seed).cost, late) for seed in range(20)]
    yield _spread(shares)


def _million() -> tuple[float, float, float]:
    rng = np.random.default_rng(0)
    table, cost, solving = rng.random((10_000, 100, 20)), rng.lognormal(0, 0.5, 20), [0.0]

    def solve(costs: np.ndarray) -> np.ndarray:
        start = time.perf_counter()
        taken = costs == costs.min(axis=1, keepdims=True)
        solving[0] += time.perf_counter() - start
        return taken

    plan = solve(table @ cost + 0.5 * rng.normal(size=table.shape[:2]))
    rows, solving[0] = table.reshape(-1, 20), 0.0
    seconds, estimate = timed(lambda: cio.fit([(cio.Items(table, solve), plan)], max_solves=20))
    own = (seconds - solving[0]) / estimate.solves
    return own, fastest(lambda: rows @ cost)[0], table.nbytes / 2**20


def a_million_items() -> Iterator[str]:
    """one plan with 20 features, at 20 solves; the time and the memory include the table's copy"""
    (own, product, table), grown = isolated(_million)
    yield f"the fit's own time a solve: {1e3 * own:.0f} ms, or {own / product:.1f} products"
    yield f"beyond the user's table: {grown - table:.0f} MB, or {grown / table - 1:.2f} tables"


ALL = [
    technicians,
    changeovers,
    large_streams,
    umpires,
    deliveries_as_items,
    lineups_as_items,
    a_million_items,
]
