"""`simulate` with each of the three models, from Python and from the shell."""

import io

import numpy as np
import pandas as pd
import pytest
from calling import amocoala, assert_refused

import amocoala_pyabc as amo
from amocoala_pyabc.data.ages import node_ages

UNDATED = {"pc": 0.5, "pd": 0.1, "ps": 0.2, "pl": 0.2, "tip_activity": 0.4, "reach": 0.5}
UNDATED |= {"vertical": 0.05, "keep": 0.5, "horizontal": 0.2}
DATED = {"follow": 0.8, "duplication_rate": 0.002, "switch_rate": 0.01, "extinction_rate": 0.005}
DATED |= {"near": 1, "sampled": 0.9}
THETA = 0.6, 0.1, 0.1, 0.2
each_model = pytest.mark.parametrize(("model", "named"), [("undated", UNDATED), ("dated", DATED)])


@pytest.fixture(scope="module")
def data():
    return amo.load("demo-dated")


@each_model
def test_a_seed_gives_one_history_whose_splits_match_its_counts(data, model, named):
    one, again, other = (
        amo.simulate(data, named, model=model, seed=seed, min_symbionts=15) for seed in (1, 1, 2)
    )
    assert one.tanglegram == again.tanglegram != other.tanglegram and one.splits.equals(
        again.splits
    )
    assert one.tanglegram.host == data.host and one.tree.n_tips == len(one.splits) + 1 >= 15
    assert one.splits["event"].value_counts().to_dict().items() <= one.events.items()
    assert one.model == model and one.parameters == pytest.approx(one.parameters | named)
    dates = "host" if model == "dated" else None
    assert np.isfinite(amo.log_likelihood(one.tanglegram, one.parameters, dates=dates))


def test_a_reconciliation_finds_the_true_events_under_the_same_names(data):
    made = amo.simulate(data, DATED, model="dated", seed=1, min_symbionts=15)
    found = amo.reconcile(made.tanglegram, dates="shared", seed=1, shuffles=0).reconciliation
    names = ["node", "tip_a", "tip_b"]
    assert made.splits[names].equals(found.events[names])
    assert made.splits["given_age"].tolist() == pytest.approx(found.events["given_age"].tolist())
    assert (made.splits[["event", "host"]] == found.events[["event", "host"]]).all(
        axis=1
    ).mean() > 0.7
    assert amo.simulate(data, found.mean, model="dated", seed=1).parameters == dict(found.mean)
    assert amo.simulate(data, found.accepted.iloc[0], model="dated", seed=1).model == "dated"


def test_ages_are_exact_unless_they_are_given_an_error(data):
    def ratios(**error):
        made = amo.simulate(data, DATED | error, model="dated", seed=1, min_symbionts=15)
        cospeciations = made.splits.query("event == 'cospeciation'")["age"]
        assert len(cospeciations) > 5 and cospeciations.isin(node_ages(data.host)).all()
        return made.splits["given_age"] / made.splits["age"]

    assert np.allclose(ratios(), 1) and np.allclose(ratios(age_ratio=3), 3)
    logs = np.log(ratios(age_ratio=3, age_noise=0.1) / 3)
    assert 0.05 < logs.std() < 0.2 and abs(logs.mean()) < 0.1


def test_amocoalas_model_is_the_default_and_takes_theta_or_a_row(data):
    made = amo.simulate(data, THETA, seed=1)
    row = pd.Series([*THETA, 0.5, 0.2], ["pc", "pd", "ps", "pl", "weight", "distance"])
    assert made.model == "amocoala" and made.splits is None
    assert made.tanglegram == amo.simulate(data, theta=row, seed=1).tanglegram
    with pytest.warns(amo.AmoCoalaWarning, match="has no label"):
        amo.simulate(data, dict(row, label="first"), seed=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"parameters": UNDATED}, 'no tip_activity, .* Choose model="undated"'),
        ({"parameters": DATED, "model": "undated"}, 'Choose model="dated"'),
        ({"parameters": DATED | {"lagg": 1}, "model": "dated"}, "has no lagg. Its parameters are"),
        ({"parameters": DATED | {"horizontal": 1}, "model": "dated"}, "Give a lag above 0"),
        ({"parameters": DATED | {"age_noise": -1}, "model": "dated"}, "age_noise must be"),
        ({"parameters": THETA, "model": "undated"}, "The parameters lack"),
        ({"parameters": UNDATED, "model": "undated", "rules": "article"}, "Only AmoCoala's.*rules"),
        ({"parameters": UNDATED, "model": "undated", "min_symbionts": 0}, "min_symbionts"),
        ({"parameters": THETA, "model": "timed"}, "model must be one of"),
        ({"parameters": THETA, "theta": THETA}, "Give the parameters once"),
    ],
)
def test_what_the_model_cannot_use_is_refused(data, arguments, words):
    with pytest.raises(amo.InputError, match=words):
        amo.simulate(data, **arguments)


def test_the_dated_model_needs_dated_hosts_and_nothing_of_the_symbionts():
    dated = amo.Tanglegram("((a:1,b:1):2,c:3);", "(x,y);", {"x": "a", "y": "b"})
    assert amo.simulate(dated, DATED, model="dated", seed=1).tanglegram.symbiont.lengths is not None
    with pytest.raises(amo.InputError, match="branch lengths are times"):
        amo.simulate(amo.load("demo"), DATED, model="dated")


def test_parameters_that_never_give_such_a_tree_say_so(data):
    with pytest.raises(amo.RunError, match="None of 100,000 attempts"):
        amo.simulate(data, UNDATED | {"vertical": 1, "tip_activity": 0}, model="undated")


def test_only_amocoalas_histories_can_be_drawn(data):
    with pytest.raises(amo.InputError, match=r"plots\.tanglegram"):
        amo.plots.history(amo.simulate(data, UNDATED, model="undated", seed=1))


@each_model
def test_the_command_writes_the_sets_and_their_true_events(data, model, named, tmp_path):
    flags = " ".join(f"--parameter {name}={value}" for name, value in named.items())
    command = f"simulate dataset:demo-dated --model {model} --min-symbionts 10 --seed 1 {flags}"
    table = pd.read_csv(io.StringIO(amocoala(f"{command} -n 3 -o {tmp_path}").stdout))
    first = amo.simulate(data, named, model=model, seed=1, min_symbionts=10)
    read, events = amo.read(tmp_path / table["file"][0]), pd.read_csv(tmp_path / "true_events.csv")
    assert read == first.tanglegram and table.iloc[0][[*first.events]].to_dict() == first.events
    assert events.groupby("file").size().tolist() == (table["symbionts"] - 1).tolist()
    assert events["event"][: len(first.splits)].tolist() == first.splits["event"].tolist()
    if model == "dated":
        assert read.symbiont.lengths == pytest.approx(first.tanglegram.symbiont.lengths)
        assert read.host.lengths == pytest.approx(data.host.lengths)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "--theta"),
        ("--theta 0.6,0.1,0.1,0.2 --parameter reach=1", "--model undated"),
        ("--theta 0.6,0.1,0.1,0.2 --parameter raech=1", "has no raech"),
        ("--theta 0.6,0.1,0.1,0.2 --parameter pc=1", "both give pc"),
        ("--theta 0.6,0.1,0.1,0.2 --model undated", "lack tip_activity"),
        ("--model undated --preset java", "Only AmoCoala's model takes preset"),
    ],
)
def test_the_command_refuses_and_leaves_no_folder(flags, words, tmp_path):
    assert_refused(amocoala(f"simulate dataset:demo {flags} -o {tmp_path / 'out'}"), words)
    assert not (tmp_path / "out").exists()
