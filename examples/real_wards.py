"""Mends the weights of a large CP-SAT model from three rosters, with no whole solve.

python real_wards.py WARD.json

The wards are those of the Second International Nurse Rostering Competition (Ceschia, Dang,
De Causmaecker, Haspeslagh and Schaerf), whose weights are known.
"""

import collections
import json
import sys
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import cio

OFFICIAL = {
    "cover": 30,
    "shift_runs": 15,
    "days_on": 30,
    "days_off": 30,
    "requests": 10,
    "whole_weekends": 30,
    "shifts": 20,
    "weekends": 30,
}


class Period:
    """The model of some weeks of a ward. `x` is by nurse, day, shift and skill."""

    def __init__(self, ward, period):
        self.model, self.days = cp_model.CpModel(), range(period["days"])
        self.penalties = collections.defaultdict(list)
        self.x = {
            (nurse, day, shift, skill): self.model.new_bool_var("")
            for nurse, contract in ward["nurses"].items()
            for day in self.days
            for shift in ward["shifts"]
            for skill in contract["skills"]
        }
        self.works, staff = collections.defaultdict(int), collections.defaultdict(int)
        for (nurse, day, shift, skill), variable in self.x.items():
            self.works[nurse, day, shift] += variable
            self.works[nurse, day, "Any"] += variable
            staff[day, shift, skill] += variable
        for day, shift, skill, least, wanted in period["needs"]:
            self.model.add(staff[day, shift, skill] >= least)
            self.charge("cover", wanted - staff[day, shift, skill])
        self.penalties["requests"] = [self.works[tuple(wish)] for wish in period["requests"]]
        for nurse, contract in ward["nurses"].items():
            self.add_shifts(ward, nurse, period["before"][nurse])
            self.add_contract(nurse, contract, period["before"][nurse])

    def charge(self, term, excess, times=1):
        """Adds to the `term` what there is of the `excess` above zero."""
        slack = self.model.new_int_var(0, len(self.days), "")
        self.model.add(slack >= excess)
        self.penalties[term].append(times * slack)

    def charge_runs(self, term, earlier, flags, shortest, longest):
        """Each day that a run of ones lacks, or has too many. The last run may still go on."""
        row = [0, *map(int, earlier), *flags]
        for day in range(len(row) - len(flags), len(row)):
            if day >= longest:
                self.charge(term, sum(row[day - longest : day + 1]) - longest)
            for length in range(1, min(shortest, day)):
                ends = row[day - length - 1] + row[day]
                run = sum(row[day - length : day]) - length + 1
                self.charge(term, run - ends, shortest - length)

    def add_shifts(self, ward, nurse, earlier):
        for day in self.days:
            self.model.add(self.works[nurse, day, "Any"] <= 1)
        for shift, limits in ward["shifts"].items():
            flags = [self.works[nurse, day, shift] for day in self.days]
            self.charge_runs("shift_runs", [own == shift for own in earlier], flags, *limits)
            for day, before in zip(self.days, [int(earlier[-1] == shift), *flags], strict=False):
                too_soon = sum(self.works[nurse, day, other] for other in ward["not_after"][shift])
                self.model.add(before + too_soon <= 1)

    def add_contract(self, nurse, contract, earlier):
        on = [self.works[nurse, day, "Any"] for day in self.days]
        off = [1 - flag for flag in on]
        self.charge_runs("days_on", [own != "-" for own in earlier], on, *contract["days_on"])
        self.charge_runs("days_off", [own == "-" for own in earlier], off, *contract["days_off"])
        self.charge("shifts", contract["shifts"][0] - sum(on))
        self.charge("shifts", sum(on) - contract["shifts"][1])
        weekends = []
        for saturday, sunday in zip(on[5::7], on[6::7], strict=True):
            weekends.append(is_worked := self.model.new_bool_var(""))
            for one, other in (saturday, sunday), (sunday, saturday):
                self.model.add(is_worked >= one)
                if contract["whole_weekends"]:
                    self.charge("whole_weekends", one - other)
        self.charge("weekends", sum(weekends) - contract["weekends"])


def read_log(path):
    ward, log = json.loads(Path(path).read_text("utf-8")), []
    for period in ward["periods"]:
        own = Period(ward, period)
        terms = {name: sum(own.penalties[name]) for name in OFFICIAL}
        problem = cio.from_cpsat(own.model, terms, decisions=own.x, time_limit=10)
        log.append((problem, collections.defaultdict(int, {tuple(c): 1 for c in period["roster"]})))
    return log


def weights_in_use(seed):
    """As if tuned by hand."""
    rng = np.random.default_rng(seed)
    return {name: weight * rng.lognormal(0, 0.9) for name, weight in OFFICIAL.items()}


def error_of(weights):
    """The usual factor by which a weight is off, whatever their common scale."""
    return np.exp(np.std([np.log(weights[name] / OFFICIAL[name]) for name in OFFICIAL]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    in_use = weights_in_use(1)
    estimate = cio.fit(read_log(sys.argv[1]), prior=cio.Prior.around(in_use), max_solves=15)
    print(estimate.summary(per="cover"))
    for name, weights in ("in use", in_use), ("learned", estimate.weights):
        print(f"The weights {name} are off by a factor of {error_of(weights):.2f}.")
