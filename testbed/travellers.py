"""Three public logs of travel choices with all their columns, and simulated costs that curve."""

import numpy as np
import pytest

import cio
from testbed.support import data_file

_SWISS_TRAITS = "GROUP,PURPOSE,FIRST,TICKET,WHO,LUGGAGE,AGE,MALE,INCOME,GA,ORIGIN,DEST,SM_SEATS"
_OPTIMA_TRAITS = (
    "TimePT,TimeCar,MarginalCostPT,CostCarCHF,distance_km,age,NbChild,NbCar,NbMoto,NbBicy,"
    "Gender_man,Gender_unreported,Gender_woman,OccupStat_fulltime,OccupStat_notfulltime"
)
# name: the file, the column of people, and the arguments of read_choices
LOGS = {
    "Swissmetro": (
        "swissmetro.dat",
        "ID",
        {"chosen": "CHOICE", "features": "TT,CO,HE", "traits": _SWISS_TRAITS},
    ),
    "ModeCanada": (
        "ModeCanada.csv",
        "case",
        {
            "chosen": "choice",
            "features": "cost,ivt,ovt,freq",
            "traits": "dist,income,urban",
            "situation": "case",
            "alternative": "alt",
        },
    ),
    "Optima": ("optima.csv", "ID", {"chosen": "Choice", "traits": _OPTIMA_TRAITS}),
}


def split_by_person(name, seed):
    """The frames of 70% of the people and of the others, and the arguments to read them with."""
    file, people, options = LOGS[name]
    frame = pytest.importorskip("pandas").read_csv(
        data_file("choice", file), sep=r"[\t,]", engine="python"
    )
    if name == "Swissmetro":  # holders of a season ticket pay no fare
        frame = frame[frame["CHOICE"] > 0].copy()
        frame.loc[frame["GA"] == 1, ["TRAIN_CO", "SM_CO"]] = 0
    everyone = np.random.default_rng(seed).permutation(frame[people].unique())
    is_seen = frame[people].isin(everyone[: int(0.7 * len(everyone))])
    return frame[is_seen], frame[~is_seen], options | {"constants": True}


def held_out_loss(seen, unseen, options, **more):
    estimate = cio.fit(cio.read_choices(seen, **options, **more))
    return estimate.score(
        cio.read_choices(unseen, chosen=options["chosen"], like=estimate)
    ).log_loss


SHAPES = {
    "price": lambda x: 2 * np.log(x),
    "size": lambda x: (x - 2) ** 2,
    "wait": lambda x: 0.7 * x,
}


def offers(rng, shape):
    return np.stack(
        [rng.lognormal(1, 0.7, shape), rng.uniform(0, 4, shape), rng.exponential(1, shape)], -1
    )


def true_costs(items):
    return sum(shape(items[..., j]) for j, shape in enumerate(SHAPES.values()))


def basket(items):
    """Five of the items are taken."""
    return cio.Oracle(
        lambda cost: np.argsort(items @ cost)[:5], lambda taken: items[np.sort(taken)].sum(axis=0)
    )


def basket_fits(seed, noise, count=150, **options):
    """The regrets of a linear and of a curved fit through a solver, and the latter."""
    rng = np.random.default_rng(seed)
    days, later = offers(rng, (count, 30)), offers(rng, (200, 30))
    picks = np.argsort(true_costs(days) + noise * rng.normal(size=days.shape[:2]))[:, :5]
    curves = cio.Curves(days.reshape(-1, 3), feature_names=SHAPES, **options)
    linear = cio.fit(zip(map(basket, days), picks, strict=True))
    curved = cio.fit(zip(map(basket, curves.transform(days)), picks, strict=True), curves=curves)
    costs = true_costs(later)
    felt = costs, later @ linear.cost, curves.transform(later) @ curved.cost
    best, *totals = (np.take_along_axis(costs, np.argsort(own)[:, :5], 1).sum() for own in felt)
    return np.subtract(totals, best) / len(later), curved


def covered(estimate, level, rescales=False):
    """Whether the band holds the true curve, at each knot. Through a solver the scale is free."""
    curves = [estimate.curve(name, level) for name in SHAPES]
    truths = [shape(curve.knots) for shape, curve in zip(SHAPES.values(), curves, strict=True)]
    truth = np.concatenate([values - values.mean() for values in truths])
    values, lower, upper = np.hstack([[c.values, c.lower, c.upper] for c in curves])
    if rescales:
        weights = (upper - lower) ** -2
        truth *= (weights * values) @ truth / ((weights * truth) @ truth)
    else:
        truth *= estimate.noise_scale
    return (lower <= truth) & (truth <= upper)
