"""The HTML report, and the HTML of a notebook."""

import json
import os
import shutil
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main
from testbed.contexts import Seasons, feuding_log
from testbed.planners import weights_in_use
from testbed.support import ROOT, choices, crew_log

pytest.importorskip("jinja2")

NAMES = ["<script>alert(1)</script>", "$x^2$ {{ 7 * 7 }}", "=1+1", 'מרחק "&amp;', "長い" * 150]
TRAVELLERS = {"situation": "traveller", "alternative": "mode", "chosen": "chosen"}


class Page(HTMLParser):
    """The texts of each section, by its id, and all tags with their attributes."""

    def __init__(self, text):
        super().__init__()
        self.sections, self.tags, self._texts = {}, [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._texts = self.sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        self._texts += [data.strip()] * bool(data.strip())


def page_of(estimate, path, *log, **options):
    estimate.report(path / "report.html", *log, **options)
    return Page((path / "report.html").read_text("utf-8"))


def travellers(features="fare,time,wait", **options):
    return cio.read_choices(cio.demo_file(), **TRAVELLERS, features=features, **options)


def with_names(rng):
    def six(costs):
        return costs.argsort().argsort() < 6

    frames = [pd.DataFrame(rng.random((20, 5)), columns=NAMES) for _ in range(40)]
    log = [(cio.Items(f, six), six(f.to_numpy() @ rng.lognormal(0, 0.2, 5))) for f in frames]
    prior = cio.Prior.around(dict(zip(NAMES, [2, 0.5, 2, 0.5, 1], strict=True)), factor=3)
    return cio.fit(log[:20], prior=prior, max_solves=200), log[20:]


def test_it_leads_with_the_verdict_and_shows_the_estimate_s_own_figures(rng, tmp_path):
    estimate, later = with_names(rng)
    sections, found = page_of(estimate, tmp_path, later).sections, estimate.compare(later)
    assert [*sections] == ["verdict", "weights", "changes", "misfits", "paste", "fit"]
    assert sections["verdict"][0] == found.summary.fit[0]
    for name, weight, _, interval, in_use, _ in estimate.summary().rows:
        place = sections["weights"].index(name)
        assert sections["weights"][place + 1 : place + 4] == [in_use, weight, interval]
    assert {cell for row in found.summary.rows for cell in row if cell} <= set(sections["changes"])
    assert sections["misfits"][1].startswith(f"Plan {next(iter(found.worst))} ")
    assert json.loads(sections["paste"][-1]) == pytest.approx(estimate.weights, rel=1e-5)


def test_a_report_is_not_written_under_the_name_of_another_format(tmp_path):
    with pytest.raises(cio.InputError, match=r"is HTML.*print it"):
        cio.fit(travellers()).report(tmp_path / "page.pdf")
    assert not list(tmp_path.iterdir())


def test_a_verdict_replaces_the_advice_to_compare(rng, tmp_path):
    log = crew_log(rng, np.array([1, 2, 1.5]), 30, noise=0.3)
    estimate = cio.fit(log[:20], prior=cio.Prior.around([1, 2, 1.5], factor=3), max_solves=100)
    assert "can settle" in str(estimate.summary())
    assert "can settle" not in " ".join(page_of(estimate, tmp_path, log[20:]).sections["fit"])


def test_names_stay_text_and_nothing_is_loaded(rng, tmp_path):
    estimate, later = with_names(rng)
    page = page_of(estimate, tmp_path, later, title="</title><img src=x>")
    assert set(NAMES) <= set(page.sections["weights"])
    assert not {"script", "img"} & {tag for tag, _ in page.tags}
    sources = [own.get("src") or own.get("href") for _, own in page.tags]
    assert set(filter(None, sources)) == {"data:,"}
    shown = estimate, estimate.summary(), estimate.compare(later), estimate.explain(*later[0])
    for text in (one._repr_html_() for one in shown):
        assert "&lt;script&gt;" in text
        assert "script" not in {tag for tag, _ in Page(text).tags}


def test_without_weights_in_use_it_compares_with_a_rule_of_thumb_on_its_own_log(tmp_path):
    trips = travellers("fare,time", curves=True)  # a curve in the wait would fit every choice
    sections = page_of(cio.fit(trips), tmp_path).sections
    assert sections["verdict"][0].startswith("Better: in 210 choices")
    assert "had not seen it" in sections["verdict"][2]
    assert {"fare", "time"} <= set(sections["curves"])
    assert "The expert took '" in sections["misfits"][2]


def test_it_shows_the_effects_of_a_context(tmp_path):
    days = Seasons("crews", "noisy", 0)
    estimate = cio.fit(days.log(), prior=days.prior, max_solves=600, context=days.context)
    cells = page_of(estimate, tmp_path).sections["context"]
    assert [cell for cell in cells if cell.startswith("times")] == [
        f"times {one.value:.3g}" for one in estimate.context_effects
    ]


def test_it_shows_rules(tmp_path):
    log, _ = feuding_log("noisy", 0, count=200)
    estimate = cio.fit(log[:30], prior=cio.Prior.around(weights_in_use(0)), max_solves=150)
    sentences = [rule.sentence for rule in estimate.find_rules(log[30:])]
    assert page_of(estimate, tmp_path, iter(log[30:])).sections["rules"][1:] == sentences != []


def test_where_nothing_can_be_compared_the_page_says_why(rng, tmp_path):
    edits = [(p, cio.Edited(0, k)) for p, k in choices(rng, [1, 2], 40)]
    estimate = cio.fit(edits)
    for model, cause in (estimate, "edited"), (cio.from_json(estimate.to_json()), "not hold"):
        sections = page_of(model, tmp_path).sections
        assert sections["verdict"][0].startswith("Undecided")
        assert cause in sections["verdict"][1]
        assert [*sections] == ["verdict", "weights", "paste", "fit"]


def test_every_saved_estimate_has_a_report(tmp_path):
    for path in ROOT.glob("tests/fixtures/v*/Estimate*"):
        estimate = cio.load(path)
        assert json.loads(page_of(estimate, tmp_path).sections["paste"][-1]) == pytest.approx(
            estimate.weights, rel=1e-5
        )


def test_a_failure_leaves_the_older_file_whole(rng, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (estimate, later), path = with_names(rng), tmp_path / "report.html"
    path.write_text("older")
    with pytest.raises(cio.InputError, match="against"):
        estimate.report(path, later, against=[1])
    with pytest.raises(TypeError, match="no option 'levl'"):
        estimate.report(path, levl=0.9)
    with pytest.raises(cio.InputError, match="existing folder"):
        estimate.report(tmp_path / "no" / "report.html")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        estimate.report(path, later)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


def test_the_command_writes_the_same_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    estimate = cio.fit(travellers(constants=True))
    estimate.save("model.json")
    estimate.report("own.html")
    table = [str(cio.demo_file()), "--chosen", "chosen"]
    assert main(["report", "model.json", *table, "-o", "page.html"]) == 0
    assert (tmp_path / "page.html").read_bytes() == (tmp_path / "own.html").read_bytes()
    estimate.learner().save("other.json")
    assert main(["report", "model.json", *table, "--against", "other.json", "-o", "page.html"]) == 0
    assert "the other weights" in (tmp_path / "page.html").read_text("utf-8")
    assert main(["report", "model.json", "-o", "model.json"]) == 1
    assert "would overwrite the input" in capsys.readouterr().err


@pytest.mark.parametrize("width", [360, 720, 1280])
def test_a_browser_shows_it_whole_and_asks_for_nothing(rng, tmp_path, width):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("it needs Chromium")
    cio.fit(travellers(constants=True, curves=True)).report(tmp_path / "travellers.html")
    with_names(rng)[0].report(tmp_path / "names.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": width, "height": 800}
        )
        events, paths = [], sorted(tmp_path.glob("*.html"))
        for kind in "request", "console", "pageerror", "dialog":
            page.on(kind, lambda event: events.append(getattr(event, "url", event)))
        for path in paths:
            page.goto(path.as_uri())
            edges = "[...document.querySelectorAll('*')].map(e => e.getBoundingClientRect().right)"
            assert np.max(page.evaluate(edges)) <= width
    assert events == [path.as_uri() for path in paths]


def test_labels_name_the_plans_that_fit_worst(rng, tmp_path):
    estimate, later = with_names(rng)
    labels = [f"<b>week {21 + k}" for k in range(len(later))]
    sections = page_of(estimate, tmp_path, later, labels=labels).sections
    assert sections["misfits"][1] == labels[next(iter(estimate.compare(later).worst))]
    with pytest.raises(cio.InputError, match="labels"):
        page_of(estimate, tmp_path, later, labels=labels[1:])
