"""The folders of the C++ core depend on each other in one direction."""

import re

from testbed.support import ROOT

FOLDERS = [
    "support",
    "io",
    "kernels",
    "geometry",
    "problems",
    "data",
    "oracle",
    "knowledge",
    "estimators",
    "filters",
    "online",
    "offline",
    "simulation",
]


SOURCE = ROOT / "cpp" / "src"


HEADERS = ROOT / "cpp" / "include"
# The public headers whose paths do not name their layers.
LAYERS = {
    "cio/cio.hpp": "simulation",
    "cio/load.hpp": "io",
    "cio/model.hpp": "io",
    "cio/offline/observations.hpp": "data",
    "cio/offline/solvers.hpp": "oracle",
}


def layer_of(name):
    folder = name.removeprefix("cio/").split("/")[0]
    is_plain = name.startswith("cio/") and folder not in FOLDERS
    return LAYERS.get(name, "support" if is_plain else folder)


def files():
    for root in SOURCE, HEADERS:
        for path in root.rglob("*.*"):
            yield path.relative_to(root).as_posix(), path.read_text("utf-8")


def includes():
    for name, text in files():
        for included in re.findall(r'#include "(.*\.hpp)"', text):
            yield name, included


def test_a_file_includes_only_its_own_layer_and_those_below():
    upward = [
        (name, included)
        for name, included in includes()
        if FOLDERS.index(layer_of(included)) > FOLDERS.index(layer_of(name))
    ]
    assert upward == [("io/load.cpp", "cio/cio.hpp")]  # which links every class that can be saved


def test_only_the_oracle_calls_a_solver():
    """Problems call their own solvers, and templates in headers solve for the user's own action."""
    call = re.compile(r"(\.|->)best_(sparse_)?features\(|problem(\.|_?->)solve\(")
    callers = {layer_of(n) for n, text in files() if call.search(text) and not n.startswith("cio/")}
    assert callers - {"problems"} == {"oracle"}


def test_general_code_knows_networks_and_episodes_only_by_their_traits():
    special = re.compile(r"network|mdp|episodes|process|node_route|graph|edge_features")
    users = {
        name
        for name, included in includes()
        if layer_of(included) == "problems" and special.search(included)
        if layer_of(name) not in ("problems", "simulation")
    }
    assert {name for name in users if "episod" not in name} == {
        "cio/offline/observations.hpp",  # these three take an Mdp from the user
        "data/observations.cpp",
        "cio/online/online_learner.hpp",
    }


def test_fits_know_learners_only_to_make_one():
    users = {
        n
        for n, included in includes()
        if (layer_of(n), layer_of(included)) == ("offline", "online")
    }
    assert users == {"offline/to_learner.cpp", "cio/offline/estimate.hpp"}


def test_public_headers_hold_no_internals_and_the_umbrella_reaches_all():
    headers = ROOT / "cpp" / "include"
    texts = {
        p.relative_to(headers).as_posix(): p.read_text("utf-8") for p in headers.rglob("*.hpp")
    }
    included = {name for text in texts.values() for name in re.findall('#include "(.*)"', text)}
    assert included == set(texts) - {"cio/cio.hpp", "cio/online/certificate.hpp"}
    assert [name for name, text in texts.items() if "Json" in text or "detail/" in name] == []
