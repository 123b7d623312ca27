"""How do drivers trade minutes against kilometres and tolls?"""

import networkx as nx
import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)
city = nx.grid_2d_graph(15, 15)
for *_, road in city.edges(data=True):
    road["km"] = rng.uniform(0.5, 2)
    road["minutes"] = road["km"] * rng.uniform(0.7, 3)
    road["toll"] = rng.choice([0, 0, 0, 1.5])

network = cio.Network.from_networkx(city, ["minutes", "km", "toll"])
places = list(city)
trips = [network.path(places[a], places[b]) for a, b in rng.integers(len(places), size=(400, 2))]

# The prior keeps lengths non-negative.
estimate = imitate(trips, np.array([0.3, 0.2, 1]), prior=cio.Prior.nonnegative(3))
print("dollars per minute and per km:", np.round(estimate.cost[:2] / estimate.cost[2], 3))
