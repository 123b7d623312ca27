"""Planners who edit a proposal or answer questions, and the perceptrons that a user could write."""

import numpy as np
from scipy.optimize import linear_sum_assignment

import cio
from testbed.planners import WANTED, Day, weights_in_use


class EditableDay(Day):
    """A change is a job that goes to someone else."""

    def count_changes(self, proposed, plan):
        return float(np.sum(proposed != plan))

    def solve_near(self, cost, proposed, inertia):
        moved = np.arange(self.terms.shape[1]) != proposed[:, None]
        return linear_sum_assignment(self.terms @ cost + inertia * moved)[1]

    def edited(self, plan, cost, edits):
        """Each edit is the best move of one job, which swaps it with any that is in its way."""
        prices, plan, jobs = self.terms @ cost, plan.copy(), np.arange(len(plan))
        for _ in range(edits):
            own, holders = prices[jobs, plan], np.full(prices.shape[1], -1)
            holders[plan] = jobs
            gains = own[:, None] - prices
            gains += np.where(holders >= 0, own[holders] - prices[holders][:, plan].T, 0)
            job, place = np.unravel_index(gains.argmax(), gains.shape)
            if gains[job, place] > 1e-9:
                plan[plan == place], plan[job] = plan[job], place
        return plan


class Crew:
    """Ten of forty people work. An action marks them, and a change is one who is called in."""

    def __init__(self, rng, units):
        self.terms = rng.exponential(size=(40, len(units))) * units

    def solve(self, cost):
        return self.solve_near(cost, np.zeros(40, bool), 0)

    def features(self, crew):
        return crew @ self.terms

    def count_changes(self, proposed, crew):
        return float(np.sum(crew & ~proposed))

    def solve_near(self, cost, proposed, inertia):
        return np.argsort(np.argsort(self.terms @ cost + inertia * ~proposed)) < 10

    def edited(self, crew, cost, edits):
        prices, crew = self.terms @ cost, crew.copy()
        for _ in range(edits):
            leaves = np.where(crew, prices, -np.inf).argmax()
            comes = np.where(crew, np.inf, prices).argmin()
            if prices[comes] < prices[leaves]:
                crew[[leaves, comes]] = False, True
        return crew


def world(kind, seed, count):
    """The wanted weights, those in use, and the problems. A crew's units are up to 1e6 apart."""
    rng = np.random.default_rng([seed, 3])
    if kind == "dispatch":
        return WANTED, weights_in_use(seed), [EditableDay(rng) for _ in range(count)]
    units = 10 ** rng.uniform(-3, 3, 8)
    wanted = rng.lognormal(0, 0.7, 8) / units
    return wanted, wanted * rng.lognormal(0, 0.8, 8), [Crew(rng, units) for _ in range(count)]


def planner(wanted, edits, noise, seed):
    """From a problem and a proposal to a plan. With no number of `edits`, the plan is optimal."""
    rng = np.random.default_rng([seed, 4])

    def plan(problem, proposed):
        felt = wanted * rng.lognormal(0, noise, len(wanted))
        return problem.solve(felt) if edits is None else problem.edited(proposed, felt, edits)

    return plan


def edited_log(problems, used, plan):
    proposals = [problem.solve(used) for problem in problems]
    return [(p, cio.Edited(a, plan(p, a))) for p, a in zip(problems, proposals, strict=True)]


def as_optima(log):
    return [(problem, action.final) for problem, action in log]


def loss(costs, problems, wanted):
    """The mean regret of a cost, or of one for each problem."""
    costs = np.broadcast_to(costs, (len(problems), len(wanted)))
    pairs = zip(problems, costs, strict=True)
    return (
        np.mean([(p.features(p.solve(c)) - p.features(p.solve(wanted))) for p, c in pairs], 0)
        @ wanted
    )


def daily_costs(problems, prior, plan):
    """Those that a Learner proposes with."""
    learner, costs = cio.Learner(prior.dim, prior=prior), []
    for problem in problems:
        costs.append(learner.cost)
        proposed = learner.decide(problem)
        learner.observe(problem, cio.Edited(proposed, plan(problem, proposed)))
    return costs


def perceptron_costs(problems, used, plan, rate, multiplies):
    """The preference perceptron of Shivaswamy and Joachims. It is told each term's usual spread."""
    sizes = np.std([problem.features(problem.solve(used)) for problem in problems], axis=0)
    sizes[sizes == 0] = 1
    costs, length = [used], np.median(used * sizes)
    for t, problem in enumerate(problems, 1):
        proposed = problem.solve(cost := costs[-1])
        step = problem.features(proposed) - problem.features(plan(problem, proposed))
        step = rate * step / sizes / np.sqrt(t)
        added = np.maximum(cost + length * step / sizes, cost / 1e3)
        costs.append(cost * np.exp(step.clip(-3, 3)) if multiplies else added)
    return costs[:-1]


def answered_costs(problems, wanted, noise, seed, at_random=False):
    """A Learner's, after each answer. `noise` is the logistic scale, in a usual person's cost."""
    rng, costs = np.random.default_rng([seed, 5]), []
    learner = cio.Learner(len(wanted), prior=cio.Prior.nonnegative(len(wanted)))
    for problem in problems:
        sizes = problem.terms.mean(axis=0)
        tried = rng.exponential(size=(2, len(wanted))) / sizes
        pair = [*map(problem.solve, tried)] if at_random else learner.ask(problem)
        lead = (problem.features(pair[1]) - problem.features(pair[0])) @ wanted
        if lead != 0:
            errs = lead < noise * (sizes @ wanted) * rng.logistic()
            learner.prefer(problem, *(pair[::-1] if errs else pair))
        costs.append(learner.cost)
    return costs
