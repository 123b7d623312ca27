"""Fit a length for every road to a table of edges and a table of trips."""

import argparse
from typing import Any

import numpy as np

import cio
from cio._checks import check_count
from cio._cli import files, output
from cio._extras import require
from cio._results import Floats, Route
from cio._tables.files.notes import Notes
from cio._tables.routes.read import read_log, road_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("edges", metavar="EDGES", help="a table with a row per edge")
    parser.add_argument("trips", metavar="TRIPS", help="one with a row per node or edge of a trip")
    add = parser.add_argument_group("the tables").add_argument
    add("--features", metavar="A,B", help="the edges' columns; the first is the plain length")
    add("--tail", metavar="COLUMN", help="the node that an edge leaves")
    add("--head", metavar="COLUMN", help="the node that an edge enters")
    add("--trip", metavar="A,B", help="one or more columns that say which rows make up a trip")
    add("--unique-trips", action="store_true", help="no two trips share a number")
    add("--node", metavar="COLUMN", help="the trips' nodes")
    add("--edge", metavar="COLUMN", help="instead of --node: the identifiers of the trips' edges")
    add("--order", metavar="COLUMN", help="the numbers or times that sort a trip's rows, or none")
    add("--one-way", metavar="COLUMN", help='true for one-way roads, false for others; or "none"')
    add("--undirected", action="store_true", help="each edge can be taken both ways")
    add("--no-through", metavar="A,B", default="", help="nodes that a route may not pass")
    add("--skip-invalid", action="store_true", help="skip and count the trips with a fault")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is unclear")
    add("--encoding", help="of text files, such as cp1251")
    add("--sheets", metavar="A,B", help="of workbooks: that of the edges and that of the trips")
    terms = parser.add_mutually_exclusive_group().add_argument
    terms("--groups", metavar="COLUMN", help="learn a term per value of this, not per edge")
    terms("--no-edge-terms", action="store_true", help="learn the features' weights alone")
    add = parser.add_argument
    add(
        "--holdout", metavar="SHARE", type=float, default=0.2, help="of the trips, to test on (0.2)"
    )
    add("--seed", type=int, default=0, help="of the fit and the held-out share")
    add("-o", "--output", metavar="MODEL", help="save the model of all trips here")
    add("--lengths", metavar="FILE", help="write each edge's learned length here, as CSV")
    add("--plot", metavar="FILE", help="draw the roads that are avoided or sought; needs --nodes")
    add("--nodes", metavar="FILE", help="a table of each node, its x and its y")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    require("pandas", "tables")
    from cio._tables.routes.sheets import read_positions

    _check(options)
    figure = None if options.plot is None else files.new_figure(options.plot, 8, 7)
    roles = "tail", "head", "node", "edge", "order", "one_way"
    shared = "features", "trip", "sheets", "skip_invalid", "decimal", "encoding", "groups"
    wanted = road_options(
        {role: getattr(options, role) for role in roles},
        directed=not options.undirected,
        unique_trips=options.unique_trips,
        no_through=[node.strip() for node in options.no_through.split(",") if node],
        **{name: getattr(options, name) for name in shared},
    )
    notes = Notes()
    log, groups = read_log(options.edges, options.trips, wanted, notes)
    positions = {} if figure is None else read_positions(options.nodes, wanted, notes)
    for note in notes:
        output.note(note)
    if figure is not None:  # a fault in the map should show before the work
        cio.plot.roads(log.network, _first(log.network.dim), positions, ax=figure.subplots())
        figure.clear()
    plain = _plain_lengths(log.network)
    if not options.no_edge_terms:
        log = log.with_edge_terms(groups)

    figures = _held_out(log, options)
    estimate = _fit(log, options)
    if figure is not None:
        cio.plot.roads(log.network, estimate.cost, positions, ax=figure.subplots())
        files.save_figure(options.plot, figure)
    if options.output:
        estimate.save(options.output)
    if options.lengths:
        _write_lengths(options.lengths, log, plain, estimate)
    _report(log, estimate, figures, options.json)


def _check(options: argparse.Namespace) -> None:
    files.check_outputs(
        [options.output, options.lengths, options.plot],
        [options.edges, options.trips, options.nodes],
    )
    check_count(options.seed, "--seed", least=0)
    if not 0 <= options.holdout < 1:
        raise cio.InputError("--holdout must be a share from 0 to below 1")
    if (options.plot is None) != (options.nodes is None):
        raise cio.InputError("--plot and --nodes go together: a map needs the nodes' positions")


def _first(dim: int) -> Floats:
    return np.eye(1, dim).ravel()


def _plain_lengths(network: cio.Network) -> Floats:
    lengths = network.lengths(_first(network.dim))
    if lengths.min() < 0 or lengths.max() == 0:
        raise cio.InputError(
            f"the first feature, {(network.feature_names or [''])[0]!r}, is the plain length, so "
            "it must not be negative or all zero; put another first in --features"
        )
    return lengths


def _fit(log: cio.RouteLog, options: argparse.Namespace) -> cio.Estimate:
    prior = cio.Prior.around(_first(log.network.dim), known=[0])
    return cio.fit(log, prior=prior, seed=options.seed)


def _held_out(log: cio.RouteLog, options: argparse.Namespace) -> dict[str, Any]:
    count = min(round(options.holdout * len(log)), len(log) - 1)
    if count == 0:
        return {"held_out": 0, "held_out_matches": None, "shortest_matches": None}
    order = np.random.default_rng(options.seed).permutation(len(log))
    held, first = log[order[:count]], _first(log.network.dim)
    shortest = cio.fit(held[:1], prior=cio.Prior.around(first, 0), covariance="diagonal")
    return {
        "held_out": count,
        "held_out_matches": _fit(log[order[count:]], options).score(held).accuracy,
        "shortest_matches": shortest.score(held).accuracy,
    }


def _write_lengths(path: str, log: cio.RouteLog, plain: Floats, estimate: cio.Estimate) -> None:
    network, trips = log.network, np.zeros(len(plain), int)
    for trip, route in log:
        trips[route if isinstance(route, Route) else trip.from_nodes(route, estimate.cost)] += 1
    columns = plain.tolist(), network.lengths(estimate.cost).tolist(), trips.tolist()
    keys = [()] * len(plain) if network._keys is None else [(key,) for key in network._keys]
    rows = (
        (*ends, *key, *rest) for ends, key, *rest in zip(network.edges, keys, *columns, strict=True)
    )
    header = ["tail", "head", *["key"] * len(keys[0]), "plain_length", "length", "trips"]
    files.save_csv(path, header, rows, "utf-8")


def _report(
    log: cio.RouteLog, estimate: cio.Estimate, figures: dict[str, Any], as_json: bool
) -> None:
    summary, names = estimate.summary(), log.network._shared_names or []
    if as_json:
        output.print_json(
            {
                "cost": dict(zip(names, estimate.cost.tolist(), strict=False)),
                "edge_terms": estimate.dim - len(names),
                "trips": len(log),
                "explained": estimate.explained,
                **figures,
                "worst": [log.trips[position] for position in estimate.worst],
                "notes": [*log.notes, *summary.notes],
            }
        )
        return
    print(summary)
    if figures["held_out"]:
        print(
            f"Of {figures['held_out']} held-out trips, a fit to the others matches "
            f"{figures['held_out_matches']:.1%}, and the shortest route by {names[0]!r} "
            f"{figures['shortest_matches']:.1%}."
        )
