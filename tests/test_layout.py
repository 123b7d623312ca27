"""The folders of the C++ core depend on each other in one direction."""

import re

from support import ROOT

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


def includes():
    for path in SOURCE.rglob("*.*"):
        for folder in re.findall(r'#include "(\w+)/[\w/]+\.hpp"', path.read_text("utf-8")):
            if folder != "cio":
                yield path.relative_to(SOURCE), folder


def test_a_folder_includes_only_those_below_it():
    upward = [
        (path.name, folder)
        for path, folder in includes()
        if FOLDERS.index(folder) > FOLDERS.index(path.parts[0])
    ]
    assert upward == []


def test_fits_know_learners_only_to_make_one():
    users = {
        path.name for path, folder in includes() if (path.parts[0], folder) == ("offline", "online")
    }
    assert users == {"to_learner.cpp"}


def test_public_headers_hold_no_internals_and_the_umbrella_reaches_all():
    headers = ROOT / "cpp" / "include"
    texts = {
        p.relative_to(headers).as_posix(): p.read_text("utf-8") for p in headers.rglob("*.hpp")
    }
    included = {name for text in texts.values() for name in re.findall('#include "(.*)"', text)}
    assert included == set(texts) - {"cio/cio.hpp", "cio/online/certificate.hpp"}
    assert [name for name, text in texts.items() if "Json" in text or "detail/" in name] == []
