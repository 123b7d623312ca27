import copy
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import cio
from cio._core import Scenario
from saved_states import COST, STATES
from testbed.support import agreement, angle_between, choices, hidden, teach

FIXTURES = Path(__file__).parent / "fixtures" / "v1"


def online(model):
    return model.learner() if isinstance(model, cio.Estimate) else model


def sealed(body, version=4):
    """A model's text under a checksum that is computed as the manual says."""
    checksum = 0xCBF29CE484222325
    for byte in body.encode():
        checksum = (checksum ^ byte) * 0x100000001B3 % 2**64
    return f'{{"format":"cio","version":{version},"checksum":"{checksum:016x}","model":{body}}}\n'


def body_of(text):
    return text[text.index('"model":') + 8 : -2]


def state_of(model):
    return json.loads(model.to_json())["model"]["state"]


def test_the_states_are_those_that_they_are_called():
    assert not STATES["Learner_inconsistent"]().consistent
    assert not STATES["Estimate_inconsistent"]().consistent
    assert STATES["Learner_guarded"]().guarded
    assert STATES["Estimate_perturbed"]().model == "perturbed"
    assert STATES["Estimate_with_blunders"]().blunder_rate > 0
    state = state_of(STATES["Learner_breaking_ties"]())
    assert state["belief"]
    assert state["filter"]
    assert state_of(STATES["Learner_opening"]())["opening"]
    assert state_of(STATES["Learner_on_moments"]())["filter"]["residuals"]["periods"] > 0
    assert STATES["Learner_after_a_change"]().changes
    assert STATES["Learner_diagonal_after_a_change"]().changes
    assert state_of(STATES["Estimate_of_episodes"]())["review"]["counts_steps"]
    assert state_of(STATES["Learner_on_factors"]())["filter"]["signs"]
    assert state_of(STATES["Learner_on_items"]())["filter"]["unit"] > 0
    assert state_of(STATES["Estimate_of_items"]())["noisy"]["item_noise"] > 0
    assert state_of(STATES["Estimate_of_neighbours"]())["review"]["counts_neighbours"]
    assert state_of(STATES["Estimate_with_waste"]())["review"]["has_waste"]
    assert "waste" in STATES["Learner_with_waste"]().plan
    assert state_of(STATES["Estimate"]())["luck"]
    assert state_of(STATES["Learner_after_a_heuristic"]())["provenance"]["solver_caught"]
    state = state_of(STATES["Estimate_of_a_planner"]())
    assert (state["left_out"], state["review"]["never_paid"]) == ([0], [2])
    assert {path.stem for path in FIXTURES.with_name("v4").iterdir()} == set(STATES)


@pytest.mark.parametrize("name", STATES)
def test_a_restored_model_continues_bit_for_bit(name, rng, tmp_path):
    model, path = STATES[name](), tmp_path / "modèle.json"
    model.metadata = "anything"
    model.save(path)
    reformatted = json.dumps(json.loads(path.read_bytes()), indent=1)
    copies = [
        cio.load(str(path)),
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
        cio.from_json(reformatted),
    ]
    assert {(type(other), other.to_json()) for other in copies} == {(type(model), model.to_json())}
    log = choices(rng, COST, 30) + choices(rng, COST, 30, errors=0.3)
    log[::2] = [(hidden(problem), action) for problem, action in log[::2]]
    learners = [online(other) for other in (model, *copies)]
    assert len({(*teach(learner, log), learner.to_json()) for learner in learners}) == 1


def test_a_learner_that_has_forgotten_cuts_continues_bit_for_bit():
    learner = cio.Learner(7)
    Scenario("choice", 7, 0, 0).play([learner], 400)
    learners = [learner, pickle.loads(pickle.dumps(learner))]
    Scenario("choice", 7, 0, 0).play(learners, 3000)
    assert learners[0].to_json() == learners[1].to_json()


SAVED = sorted(FIXTURES.parent.glob("v[1-4]/*"))


def name_of(path):
    return f"{path.parent.name} {path.stem}"


def bounds_of(model, problems):
    bounds = [getattr(model, "regret_bound", None)]
    if hasattr(model, "certify"):
        bounds += [model.certify(problem).regret_bound for problem in problems]
    if isinstance(model, cio.Estimate):
        bounds += [model.angle and model.angle.upper]
        bounds += [end for span in model.trade_offs(0).values() for end in span]
    return [np.nan if bound is None else bound for bound in bounds]


def shown_by(model):
    """What a user sees of a model."""
    problems = [problem for problem, _ in choices(np.random.default_rng(5), COST, 8)]
    return {
        "cost": model.cost.tolist(),
        "names": model.feature_names,
        "metadata": model.metadata,
        "periods": getattr(model, "periods", None),
        "changes": getattr(model, "changes", None),
        "decisions": [model.decide(problem) for problem in problems],
    }, bounds_of(model, problems)


@pytest.mark.parametrize("path", sorted(FIXTURES.parent.glob("v[123]/*")), ids=name_of)
def test_an_old_file_shows_what_the_release_of_format_3_showed(path):
    text = path.read_text(encoding="utf-8")
    assert sealed(body_of(text), int(path.parent.name[1])) == text
    exact, bounds = json.loads(FIXTURES.with_name("shown.json").read_bytes())[name_of(path)]
    model = cio.load(path)
    if path.stem in ("Estimate_around", "Estimate_diagonal", "Estimate_of_a_planner"):
        # All their signs are known, and a trade-off is now that of the weights themselves.
        assert bounds[-5:-3] == bounds[-2:] == [-np.inf, np.inf]
        with np.errstate(divide="ignore", invalid="ignore"):
            second, third = np.nan_to_num(model.cost[1:] / model.cost[0], posinf=np.inf)
        bounds[-6:] = second, 0, np.inf, third, 0, np.inf
    for other in model, cio.from_json(model.to_json()):
        assert shown_by(other) == (exact, pytest.approx(bounds, rel=1e-6, abs=1e-9, nan_ok=True))


@pytest.mark.parametrize("path", SAVED, ids=name_of)
def test_a_saved_model_goes_on_learning(path, rng):
    learner = online(cio.load(path))
    before = learner.periods
    teach(learner, choices(rng, COST, 1000))
    assert learner.periods == before + 1000
    # The others learned from another expert, on other features, or under a prior that rules it out.
    if not re.search("ties|guarded|curves|planner", path.stem):
        assert agreement(learner, choices(rng, COST, 200)) > 0.85


@pytest.mark.parametrize(
    "name",
    [
        "v1/Learner_inconsistent",
        "v1/Estimate_inconsistent",
        "v2/Learner_on_moments",
        "v3/Learner_after_a_change",
        "v3/Learner_on_factors",
    ],
)
def test_the_state_of_a_filter_that_is_gone_is_learned_on_from(name, rng):
    """A filter that had started afresh would move much further."""
    model, moves = cio.load(FIXTURES.parent / f"{name}.json"), []
    for problem, action in choices(rng, model.cost, 20):
        learner = online(copy.deepcopy(model))
        learner.observe(hidden(problem), action)
        moves.append(angle_between(learner.cost, model.cost))
    assert np.median(moves) < 0.08


def test_a_version_1_estimate_says_what_it_lacks():
    choice = cio.Choice([[1, 0, 0], [0, 1, 0]])
    exact, robust = (cio.load(FIXTURES / f"Estimate{end}.json") for end in ("", "_inconsistent"))
    assert (exact.model, exact.probabilities(choice).tolist()) == ("exact", [0, 1])
    assert exact.trade_offs(1)["a"].lower < 3 < exact.trade_offs(1)["a"].upper
    assert (robust.model, robust.coefficients) == ("perceptron", None)
    assert robust.score([(choice, robust.decide(choice))]) == cio.Score(1, None, 1, 0, 0)
    assert "fit again" in str(robust.summary(per="a"))
    with pytest.raises(cio.InputError, match="fit the log again"):
        robust.probabilities(choice)


def test_a_comparison_says_when_a_file_does_not_know_its_log(rng):
    log = choices(rng, COST, 30)
    for estimate in (
        cio.load(FIXTURES / "Estimate.json"),
        cio.from_json(STATES["Estimate"]().to_json()),
    ):
        is_old = not state_of(estimate)["marks"]
        assert ("older file" in str(estimate.compare(log, against=[1, 1, 1]))) == is_old
    assert not is_old


def test_a_pickle_names_only_a_public_function():
    assert pickle.dumps(cio.Learner(2), 0).startswith(b"ccio\nfrom_json\n")


def test_damaged_files_get_a_clear_error(tmp_path):
    text = STATES["Learner"]().to_json()
    for content, cause in [
        ("", "truncated"),
        (text[: len(text) // 2], "truncated"),
        (text.replace('"periods":12', '"periods":13'), "checksum"),
        (text.replace('"version":4', '"version":5'), "newer"),
        ("[" * 100_000, "nested"),
        ('{"a": 1}', "'format' is missing"),
        (sealed(body_of(text).replace('"dim":3', '"dim":4000')), "cost"),
        (sealed(body_of(text).replace('"Learner"', '"os.system"')), "class"),
    ]:
        (tmp_path / "model").write_text(content)
        with pytest.raises(cio.FormatError, match=cause):
            cio.load(tmp_path / "model")
    with pytest.raises(FileNotFoundError):
        cio.load(tmp_path / "missing")
    with pytest.raises(OSError, match=re.escape(tmp_path.name)):
        cio.load(tmp_path)


@pytest.mark.parametrize("name", STATES)
def test_mutated_bytes_are_refused(name, rng, tmp_path):
    model = STATES[name]()
    for _ in range(100):
        content = bytearray(model.to_json().encode())
        at = rng.integers(len(content))
        content[at : at + rng.integers(3)] = rng.bytes(rng.integers(3))
        (tmp_path / "model").write_bytes(content)
        try:
            restored = cio.load(tmp_path / "model")
        except cio.FormatError:
            continue
        assert restored.to_json() == model.to_json()


@pytest.mark.parametrize("name", STATES)
def test_forged_values_are_refused_or_harmless(name, rng):
    """With a right checksum, so that the checks behind it are reached."""
    body, refused = body_of(STATES[name]().to_json()), 0
    spots = list(re.finditer(r"(?<=[:,\[])(-?[0-9][0-9.e+-]*|null|true|false|\[[^\[\]]*\])", body))
    forgeries = [
        "0",
        "-1",
        "2",
        "4096",
        "1000000000000",
        f"{1e100:.17g}",
        f"{1e-300:.17g}",
        "null",
        "[]",
        '"x"',
    ]
    log = choices(rng, COST, 6, errors=0.3)
    for spot in rng.choice(spots, 200):
        try:
            model = cio.from_json(
                sealed(body[: spot.start()] + rng.choice(forgeries) + body[spot.end() :])
            )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if hasattr(model, "certify"):
                    model.certify(hidden(log[0][0]))
                if isinstance(model, cio.Estimate):
                    model.summary(per=0)
                    model.sample(log[0][0], 2)
                    if name != "Estimate_diagonal":
                        model.shortlist(log[0][0])
                learner = online(model)
                teach(learner, log)
        except cio.InputError:
            refused += 1
        else:
            assert learner.cost.shape == (3,)
    assert refused > 20


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("killed", [False, True])
def test_a_save_that_stops_halfway_leaves_the_old_file(tmp_path, killed):
    path = tmp_path / "model.json"
    cio.Learner(2).save(path)
    script = f"""
import cio, resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_DFL if {killed} else signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
cio.Learner(100).save({str(path)!r})
"""
    status = subprocess.run([sys.executable, "-c", script], capture_output=True).returncode
    assert status == (-signal.SIGXFSZ if killed else 1)
    assert cio.load(path).dim == 2
    assert killed or list(tmp_path.iterdir()) == [path]
