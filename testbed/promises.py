"""Awkward but valid logs, and a check of every proved promise on them.

Features are whole numbers, so the costs that explain a log are known exactly.
"""

import copy
import json
import math
import warnings
from collections import Counter

import numpy as np

import cio
from testbed.support import angle_between, hidden, smallest_cap, teach, unit

PRIORS = ["none", "nonnegative", "signs", "inequalities", "cone", "around"]
UNITS = [1, 1, 30, 2**7, 10**4, 10**8, 10**8]


def generators(rows, dim):
    """The rays of {c : rows c >= 0} and both ends of its lines, in exact arithmetic."""

    def crossing(row, inside, other):
        ray = (row @ inside) * other - (row @ other) * inside
        return ray // (math.gcd(*ray) or 1)

    lines, rays = list(np.eye(dim, dtype=int).astype(object)), []  # a ray, and the rows it lies on
    for number, row in enumerate(rows):
        pivot = next((k for k, line in enumerate(lines) if row @ line), None)
        if pivot is not None:
            pivot = lines.pop(pivot)
            pivot = pivot if row @ pivot > 0 else -pivot
            lines = [crossing(row, pivot, line) for line in lines]
            rays = [(crossing(row, pivot, ray), on | {number}) for ray, on in rays]
            rays.append((pivot, set(range(number))))
            continue
        sides = [(ray, on, row @ ray) for ray, on in rays]
        rays = [(ray, on if side else on | {number}) for ray, on, side in sides if side >= 0] + [
            (crossing(row, inside, outside), (first & second) | {number})
            for inside, first, above in sides
            for outside, second, below in sides
            if above > 0 > below and sum(first & second <= on for _, on, _ in sides) == 2
        ]
    return [ray for ray, _ in rays] + lines + [-line for line in lines]


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.dim = dim = int(rng.integers(2, 6))
        self.is_lopsided = rng.random() < 0.7
        self.units = rng.choice(UNITS, dim) ** self.is_lopsided
        self.is_ragged = self.is_lopsided and rng.random() < 0.3  # units differ within a feature
        self.factor = rng.choice([1, 2.0**-13])
        self.prior_kind = rng.choice(PRIORS)
        cost = rng.integers(0 if self.prior_kind == "nonnegative" else -3, 4, dim)
        cost *= rng.random(dim) < rng.choice([0.6, 1])
        cost[rng.integers(dim)] += not cost.any()
        cost *= (self.units.max() // self.units) ** rng.integers(2)  # do small features matter?
        self.whole_cost, self.cost = cost.astype(object), unit(cost)
        self._reach, self._mixing = rng.choice([2, 3, 20]), np.eye(dim, dtype=int)
        if dim > 2 and rng.random() < 0.3:  # the last feature is zero, or a sum of others
            self._mixing[:, -1] = [*rng.integers(0, 2, dim - 1), 0]
        self.through_solver = rng.random() < 0.5
        self.menus = [self.menu() for _ in range(rng.integers(1, 9))]
        self.picks = [self._pick(menu) for menu in self.menus]
        self.log = [(self.problem(m), k) for m, k in zip(self.menus, self.picks, strict=True)]
        self.prior, self._prior_rows = self._prior()
        self._find_members()

    def part(self, numbers):
        """The case in which only these decisions were seen."""
        part = copy.copy(self)
        part.menus, part.picks = ([whole[k] for k in numbers] for whole in (self.menus, self.picks))
        part._find_members()
        return part

    def _find_members(self):
        cuts = np.vstack([m - m[k] for m, k in zip(self.menus, self.picks, strict=True)])
        self._take_cuts(cuts)

    def knowing(self, cuts):
        """The case in which only these cuts are known."""
        part = copy.copy(self)
        part._take_cuts(cuts)
        return part

    def _take_cuts(self, cuts):
        cuts = cuts[(cuts != 0).any(axis=1)]
        self.cuts = cuts.astype(float)
        self.has_ties = (cuts @ self.whole_cost == 0).any()
        rows = [*self._prior_rows.astype(object), *cuts]
        members = [self.whole_cost, *generators(rows, self.dim)]
        if self.prior_kind == "cone":
            members = [ray for ray in members if self.prior.contains(ray.astype(float))]
        self.members = np.array(members)
        self.lengths = np.linalg.norm(self.members.astype(float), axis=1)
        self.costs = unit(self.members)

    def menu(self):
        shape = self.rng.integers(2, 5), self.dim
        units = self.rng.choice([1, 10**4, 10**8], shape) if self.is_ragged else self.units
        return (self.rng.integers(self._reach, size=shape) @ self._mixing * units).astype(object)

    def problem(self, menu):
        choice = cio.Choice(menu.astype(float) * self.factor)
        return hidden(choice) if self.through_solver else choice

    def heuristic(self, menu):
        """Its solver never finds the last action."""
        rows = menu.astype(float) * self.factor
        return cio.Oracle(cio.Choice(rows[:-1]).solve, rows.__getitem__)

    def worst_regret(self, differences):
        """Of the unit costs that are known to explain the log."""
        regrets = (self.members @ np.atleast_2d(differences).T).astype(float).max(axis=1)
        return (regrets / self.lengths).max() * self.factor

    def _pick(self, menu):
        totals = menu @ self.whole_cost
        return int(self.rng.choice(np.flatnonzero(totals == totals.min())))

    def _prior(self):
        rng, dim, none = self.rng, self.dim, np.zeros((0, self.dim), int)
        if self.prior_kind == "nonnegative":
            return cio.Prior.nonnegative(dim), np.eye(dim, dtype=int)
        if self.prior_kind == "signs":
            signs = np.where(self.cost < 0, -1, 1) * (rng.random(dim) < 0.7)
            return cio.Prior.signs(signs), np.diag(signs)
        if self.prior_kind == "inequalities":
            rows = rng.integers(-2, 3, (rng.integers(1, 4), dim))
            rows = rows[rows.any(axis=1)] if rows.any() else np.ones((1, dim), int)
            rows *= self.units ** rng.integers(2)
            rows *= np.where(rows @ self.whole_cost < 0, -1, 1)[:, None]
            return cio.Prior.inequalities(rows), rows
        if self.prior_kind == "cone":
            axis = self.cost + 0.25 * unit(rng.normal(size=dim))
            return cio.Prior.cone(axis, rng.uniform(0.3, 1.4)), none
        if self.prior_kind == "around":
            return cio.Prior.around(self.cost * rng.lognormal(size=dim)), none
        return None, none


def check(seed):
    """The promises that are broken on this case, and counts of what was claimed."""
    case, broken, counts = Case(seed), [], Counter()
    method = case.rng.choice(["auto", "auto", "circumcenter", "incenter"])
    for name, checks in (
        ("fit", _check_fit(case, method)),
        ("Learner", _check_learner(case)),
        ("cone", _check_cone(case)),
        ("experts", _check_experts(case)),
        ("heuristic", _check_heuristic(case)),
        ("edits", _check_edits(case)),
        ("questions", _check_questions(case)),
        ("items", _check_items(case)),
        ("parts", _check_parts(case) if seed % 50 == 0 else ()),
    ):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                for promise, holds in checks:
                    if promise.startswith("is "):
                        counts[name, promise, case.is_lopsided, bool(holds)] += 1
                    elif not holds:
                        broken.append(f"{name}: {promise}")
        except (cio.InputError, cio.SolverError, Warning) as error:
            broken.append(f"{name}: {type(error).__name__}: {str(error)[:40]}")
    return broken, counts


def _check_fit(case, method):
    try:
        estimate = cio.fit(case.log, prior=case.prior, method=method, budget=1e7)
    except cio.InconsistentDataError:
        estimate = None
    # A circumcenter may lie on a face of the cone, where a decision can tie with the expert's.
    is_exact = estimate is not None and estimate.model == "exact"
    yield from _check_consistency(case, is_exact)
    if not is_exact:
        return
    yield "is reproduced", estimate.consistent
    yield "reproduced", estimate.consistent == (estimate.matched == 1)
    spreads = np.abs(case.cuts).max(axis=0, initial=0)
    sizes = np.linalg.norm(case.cuts / np.maximum(spreads, 1), axis=1)
    counts = sizes > 1e-4 * case.through_solver  # a solver's answer so near is the expert's own
    sizes *= np.linalg.norm(estimate.cost * np.where(spreads, spreads, case.units))
    yield "explained", estimate.explained == 1
    yield "explains", (case.cuts @ estimate.cost >= -1e-6 * sizes)[counts].all()
    yield "in the prior", case.prior is None or case.prior.contains(estimate.cost)
    yield from _check_bounds(case, estimate)
    for model in _descendants(estimate):
        yield from _check_certificates(case, model)


def _state(model):
    return json.loads(model.to_json())["model"]["state"]


def _descendants(model):
    """A model, and all that can be made of it."""
    yield model
    yield cio.from_json(model.to_json())
    if isinstance(model, cio.Estimate):
        yield from _descendants(model.learner())


def _check_bounds(case, estimate, has_lower=True):
    worst = angle_between(case.costs, estimate.cost).max()
    yield "angle", estimate.angle.lower <= estimate.angle.upper >= worst - 1e-9
    yield "is tight", estimate.angle.upper < worst + 1e-3
    yield "regret bound", estimate.regret_bound >= np.sin(min(worst, np.pi / 2)) - 1e-9
    if case.prior_kind != "cone" and has_lower:
        yield "lower angle", _is_below_cap(estimate.angle.lower, case.costs)
    per = case.rng.integers(case.dim)
    costs = case.costs[case.members[:, per] != 0]
    for j, (_, lower, upper) in estimate.trade_offs(per).items():
        ratios = costs[:, j] / costs[:, per]
        slack = 1e-12 * np.abs(ratios)
        yield "is ranged", np.isfinite(upper)
        yield "trade-offs", ((lower - slack <= ratios) & (ratios <= upper + slack)).all()


def _check_experts(case):
    """What is proved about an expert rests on that expert's decisions alone."""
    names = case.rng.integers(2, size=len(case.log))
    estimate = cio.fit(case.log, prior=case.prior, experts=names, budget=1e7)
    if not estimate.consistent:
        return
    part = case.part(np.flatnonzero(names == names[0]))
    own = estimate.expert(names[0])
    for model in own, cio.from_json(estimate.to_json()).expert(names[0]):
        yield from _check_bounds(part, model)
    for model in _descendants(own):
        yield from _check_certificates(part, model)


def _check_heuristic(case):
    """Its cuts are true. Once it is caught, nothing may rest on its word."""
    log = [(case.heuristic(m), k) for m, k in zip(case.menus, case.picks, strict=True)]
    learner, first = cio.Learner(case.dim, prior=case.prior), np.arange(len(log)) % 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cio.SuboptimalSolverWarning)
        estimate = cio.fit(log, prior=case.prior, experts=first, budget=1e7)
        teach(learner, log)
    is_caught = _state(estimate)["suboptimal_answers"] > 0
    yield "is caught", is_caught
    models = [(case, learner, _state(learner)["suboptimal_periods"] > 0)]
    if estimate.consistent:
        part = case.part(np.flatnonzero(first == 0))
        models += [(case, estimate, is_caught), (part, estimate.expert(0), is_caught)]
        yield from _check_bounds(case, estimate, has_lower=is_caught)
    for seen, origin, knows in models:
        for model in _descendants(origin):
            yield from _check_certificates(seen, model, seen.heuristic if knows else None)


def _check_edits(case):
    """An edit is any action that is no worse than its proposal, and proves no more than that."""
    log, cuts = [], []
    for menu in case.menus:
        pair = case.rng.integers(len(menu), size=2)
        final, proposed = sorted(map(int, pair), key=lambda k: menu[k] @ case.whole_cost)
        log.append((case.problem(menu), cio.Edited(proposed, final)))
        cuts.append(menu[proposed] - menu[final])
    seen, learner = case.knowing(np.array(cuts)), cio.Learner(case.dim, prior=case.prior)
    teach(learner, log)
    yield from _check_consistency(seen, learner.consistent)
    yield "in the prior", case.prior is None or case.prior.contains(learner.cost)
    yield "no regret bound", learner.regret_bound is None
    estimate = cio.fit(log, prior=case.prior, budget=1e7)
    if estimate.consistent:
        yield from _check_bounds(seen, estimate)
    for model in (*_descendants(learner), *_descendants(estimate)):
        yield from _check_certificates(seen, model)


def _check_questions(case):
    """An answer proves only that one of the actions shown is no worse than the other."""
    learner, cuts = cio.Learner(case.dim, prior=case.prior), [np.zeros(case.dim, object)]
    for menu in case.menus[:4]:
        if (menu == menu[0]).all():
            continue
        problem = case.problem(menu)
        shown = sorted(learner.ask(problem), key=lambda k, menu=menu: menu[k] @ case.whole_cost)
        if shown:
            learner.prefer(problem, *shown)
            cuts.append(menu[shown[1]] - menu[shown[0]])
    yield "in the prior", case.prior is None or case.prior.contains(learner.cost)
    yield from _check_certificates(case.knowing(np.array(cuts)), learner)


def _check_items(case):
    """Each action is an item, of which one is taken."""

    def take_one(costs):
        return np.arange(len(costs)) == costs.argmin()

    log = [
        (
            cio.Items((menu - menu[0]).astype(float) * case.factor, take_one),
            np.arange(len(menu)) == k,
        )
        for menu, k in zip(case.menus, case.picks, strict=True)
    ]
    learner = cio.Learner(case.dim, prior=case.prior)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cio.SuboptimalSolverWarning)  # item costs are rounded
        estimate = cio.fit(log, prior=case.prior, budget=1e7)
        teach(learner, log)
    if estimate.consistent:
        yield from _check_bounds(case, estimate, has_lower=False)
    for model in estimate, learner:
        yield from _check_certificates(case, model)


def _check_parts(case):
    """A model makes all the choices at once, and a part is one of them."""
    import pyomo.environ as pyo

    if case.is_lopsided or not case.cuts.any():  # HiGHS cannot tell such units apart
        return
    keys = [(day, k) for day, menu in enumerate(case.menus) for k in range(len(menu))]
    days = [[key for key in keys if key[0] == day] for day in range(len(case.menus))]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(keys, within=pyo.Binary)
    model.one = pyo.Constraint(
        range(len(days)), rule=lambda m, d: sum(m.x[k] for k in days[d]) == 1
    )
    terms = {
        f"x{j}": sum(float(case.menus[d][k, j] * case.factor) * model.x[d, k] for d, k in keys)
        for j in range(case.dim)
    }
    problem = cio.from_pyomo(
        model, terms, decisions=dict(model.x), parts=lambda rng: days[rng.integers(len(days))]
    )
    plan = {(day, k): k == case.picks[day] for day, k in keys}
    estimate = cio.fit([(problem, plan)], prior=case.prior, max_solves=5)
    yield "is consistent", estimate.consistent
    for descendant in _descendants(estimate):
        yield from _check_certificates(case, descendant)


def _check_consistency(case, is_consistent):
    """With ties, a rule or a test may take the expert for one who errs."""
    yield "consistent", is_consistent or case.has_ties
    yield "is consistent", is_consistent


def _check_learner(case):
    learner, total = cio.Learner(case.dim, prior=case.prior), np.zeros(case.dim, object)
    for menu, (problem, pick) in zip(case.menus, case.log, strict=True):
        total += menu[learner.decide(problem)] - menu[pick]
        learner.observe(problem, pick)
        yield "in the prior", case.prior is None or case.prior.contains(learner.cost)
    # From weights in use, a filter chooses the cost through a solver, and the cuts are only kept.
    is_filtered = case.prior_kind == "around" and case.through_solver
    has_bound = learner.regret_bound is not None
    yield from _check_consistency(case, has_bound if is_filtered else learner.consistent)
    if learner.regret_bound is not None:
        slack = 1e-14 * case.factor * np.linalg.norm(total.astype(float))
        yield "regret bound", learner.regret_bound >= case.worst_regret(total) - slack
    for model in _descendants(learner):
        yield from _check_certificates(case, model)


def _check_certificates(case, model, problem=None):
    for menu in case.menus[0], case.menu(), case.menu():
        certificate = model.certify((problem or case.problem)(menu))
        differences = menu[certificate.action] - menu
        regret = case.worst_regret(differences)
        tie = 1e-10 * case.factor * np.linalg.norm(differences.astype(float), axis=1).max()
        yield "certain", not certificate.certain or regret <= tie
        yield "is certain", certificate.certain
        yield "is bounded", certificate.regret_bound is not None
        if certificate.regret_bound is not None:
            yield "certificate", certificate.regret_bound >= regret - tie


def _check_cone(case):
    if case.prior_kind not in ("none", "nonnegative") or not case.cuts.any():
        return
    rows = case.cuts
    cap = cio.circumcenter(rows if case.prior is None else np.vstack([rows, np.eye(case.dim)]))
    yield "upper", cap.upper >= angle_between(case.costs, cap.axis).max() - 1e-9
    yield "lower", cap.lower <= cap.upper and _is_below_cap(cap.lower, case.costs)
    yield "is exact", cap.exact


def _is_below_cap(lower, rays):
    """Any axis gives an angle that the least one cannot pass."""
    with np.errstate(all="ignore"):
        angle = smallest_cap(rays)[1]
    return not angle < np.pi / 2 - 1e-6 or lower <= angle + 1e-7
