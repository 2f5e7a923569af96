"""Whole runs with predictors: their answers, their words, and the other options beside them."""

import json

import numpy as np
import pandas as pd
import pyabc
import pytest
from calling import amocoala
from scipy.special import logsumexp

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.engine.progress import Progress
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.inference import tree_samples
from amocoala_pyabc.methods.reconciliation.predictors import model as predictor_model
from amocoala_pyabc.report.reconciliation_wording import reconciliation_paragraph

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a:2,b:2):3,c:5):5,((d:1,e:1):6,f:7):3);"
SYMBIONT = "((((A:1,D:1):1,F:2):3,(A2:1,F2:1):4):5,((B:2,E:2):4,(C:3,E2:3):3):4);"
LINKS = {name: name[0].lower() for name in ("A", "D", "F", "A2", "F2", "B", "E", "C", "E2")}
TRAITS = pd.DataFrame(
    {"region": ["N", "S", "S", "N", "S", "N"], "mass": [1, 5, 2, 9, 4, 3.0]}, list("abcdef")
)
QUICK = {"seed": 1, "histories": 60, "shuffles": 0, "host_traits": TRAITS, "predictors": ["region"]}


def tiny(host=HOST, symbiont=SYMBIONT, **links):
    return amo.Tanglegram(host, symbiont, LINKS | links)


def steering_of(result):
    return findings_of(result.reconciliation).steering


def test_the_posterior_and_the_evidence_are_the_prior_weighed_by_the_likelihood():
    data, rng, size = tiny(A=["a", "f"]), np.random.default_rng(1), 40_000
    fixed = {"tip_activity": 0.8, "vertical": 0.1, "keep": 0.3, "horizontal": 0.4}
    prior = {"effect_host_distance": pyabc.RV("uniform", -1, 1.5)}
    found = amo.reconcile(data, fix=fixed, prior=prior, **QUICK).reconciliation
    draws = pd.DataFrame(rng.dirichlet([1] * 4, size), columns=["pc", "pd", "ps", "pl"])
    draws = draws.assign(
        reach=rng.random(size),
        spread_reach=rng.random(size),
        effect_region=rng.normal(0, 1.5, size),
        effect_host_distance=rng.uniform(-1, 0.5, size),
        **fixed,
    )
    logs = amo.log_likelihood(data, draws, host_traits=TRAITS, predictors=["region"])
    expected = pd.Series(np.average(draws, 0, np.exp(logs)), draws.columns)
    assert (abs(found.mean[draws.columns] - expected) <= 0.1 * draws.std() + 1e-9).all()
    assert found.log_evidence == pytest.approx(logsumexp(logs) - np.log(size), abs=0.1)
    assert list(found.effects.index) == ["region", "host_distance"]
    region = found.effects.loc["region"]
    assert region["mean"] == pytest.approx(found.mean["effect_region"]) and region["low"] > 0
    assert region[["odds_ratio", "odds_low"]].tolist() == [*np.exp(region[["mean", "low"]])]


def test_the_demo_is_steered_by_region_alone_and_writes_its_tables(tmp_path):
    demo = "dataset:demo-regions"
    command = f"reconcile {demo} -o {tmp_path} --host-traits {demo} --shuffles 0 --histories 200"
    command += " --seed 1 --threads 1 --predictor diet --predictor region"
    assert amocoala(command).exit_code == 0
    result = amo.open_result(tmp_path)
    found, steering = result.reconciliation, steering_of(result)
    assert steering.answer == "An effect was found for region, and none for diet."
    diet, region = steering.sentences
    low, high = (f"{float(f'{x:.2g}'):g}" for x in found.effects.loc["region"].iloc[-2:])
    assert f"was {low} to {high} times as likely between hosts that share their region" in region
    assert diet.startswith("No effect of diet") and "weak evidence" in " ".join(steering.caveats)
    assert "shares a category of region" in reconciliation_paragraph(result)
    assert found.fit_p_value > 0.01
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "effects.csv", index_col=0), found.effects)
    summary = json.loads((tmp_path / "summary.json").read_text())["reconciliation"]
    assert summary["effects"]["region"] == pytest.approx(dict(found.effects.loc["region"]))
    between = pd.read_csv(tmp_path / "between.csv").groupby("column")["mean"].sum()
    assert between.tolist() == pytest.approx([found.counts["mean"]["switch"]] * 2)


def test_switches_between_categories_count_ancestors_and_shared_hosts_in_part():
    traits = TRAITS.assign(region=["N", "S", "N;S", "N", "S", None])
    found = amo.reconcile(tiny(), **QUICK | {"host_traits": traits}).reconciliation
    shares = {"a": [1, 0], "b": [0, 1], "c": [0.5, 0.5], "d": [1, 0], "e": [0, 1], "f": [0, 0]}
    inner = {"ab": [0.5, 0.5], "ac": [0.5, 0.5], "de": [0.5, 0.5], "df": [0.25, 0.25], "ad": [0, 0]}
    shares |= {row.node: inner[row.tip_a + row.tip_b] for row in found.hosts.itertuples()}
    counts = np.zeros((60, 2, 2))
    for row in found.histories.query("event == 'switch'").itertuples():
        counts[row.history % 60] += np.outer(shares[row.host], shares[row.recipient])
    between, counts = found.between("region"), np.sort(counts.reshape(60, 4), axis=0)
    assert (between["donor"] + between["recipient"]).tolist() == ["NN", "NS", "SN", "SS"]
    assert between["mean"].tolist() == pytest.approx(counts.mean(axis=0))
    assert (between["low"] <= counts[3]).all() and (between["high"] >= counts[56]).all()
    with pytest.raises(amo.InputError, match="It has 'region'"):
        found.between("mass")


def test_numbers_are_quoted_by_their_deviation_and_yes_or_no_by_its_two_values():
    roosts = pd.DataFrame(
        np.equal.outer(*[TRAITS["region"].to_numpy()] * 2) * 1, *[TRAITS.index] * 2
    )
    predictors = {"roosts": roosts, "body mass": TRAITS["mass"], "age": TRAITS["mass"][::-1] % 4}
    options = QUICK | {"host_traits": None, "predictors": predictors, "fix": {"effect_age": 0.3}}
    result = amo.reconcile(tiny(), **options)
    yes_or_no, mass, age = steering_of(result).sentences
    apart = ~np.eye(6, dtype=bool)
    odds = np.exp(result.reconciliation.effects["low"]["roosts"] / roosts.to_numpy()[apart].std())
    assert f"was {odds:.2g} to" in yes_or_no and "whose roosts is 1 as between" in yes_or_no
    deviation = abs(np.subtract.outer(*[TRAITS["mass"].to_numpy()] * 2))[apart].std()
    assert f"each rise of {deviation:.3g} (one standard deviation)" in mass
    assert age == "The effect of age was fixed at 0.3." and "age" not in steering_of(result).answer


def test_with_dates_the_effects_are_the_undated_fits_and_the_dated_answer_stays():
    options = {"dates": "host", "fix": {"sampled": 1, "effect_host_distance": 0}}
    result = amo.reconcile(tiny(), **QUICK | options)
    undated = amo.reconcile(tiny(), **QUICK, fix={"effect_host_distance": 0}).reconciliation
    pd.testing.assert_frame_equal(result.reconciliation.effects, undated.effects)
    assert "from a fit of the undated model" in steering_of(result).caveats[-1]
    plain = amo.reconcile(
        tiny(), dates="host", fix={"sampled": 1}, seed=1, histories=60, shuffles=0
    )
    assert plain.reconciliation.effects is None
    assert plain.reconciliation.mean.equals(result.reconciliation.mean)
    with pytest.raises(amo.InputError, match="dated model takes no predictors"):
        amo.log_likelihood(tiny(), {}, dates="host", host_traits=TRAITS, predictors=["region"])


def open_trees(tmp_path, hosts, **options):
    files = {"host.nwk": hosts, "symbiont.nwk": "(((A,D,F),(A2,F2)),((B,E),(C,E2)));"}
    files["links.csv"] = "".join(f"{s},{h}\n" for s, h in [*LINKS.items(), ("A", "f")])
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return amo.read(*(tmp_path / name for name in files), **options)


def test_open_trees_give_one_answer_on_threads_on_dask_and_after_resuming(
    tmp_path, dask_client, monkeypatch
):
    monkeypatch.setattr(tree_samples, "RESOLUTIONS", 4)
    hosts = HOST + "\n((a:5,b:5,c:5):5,((d:1,f:1):6,e:7):3);"
    data = open_trees(tmp_path, hosts, symbiont_root="unknown", burn_in=0)
    result = amo.reconcile(data, threads=1, **QUICK)
    expected, found = result.summary(), result.reconciliation
    assert found.effective_sample_size > 400 and found.effects["mean"]["region"] > 1
    assert len(found.roots) > 5 and found.roots["probability"].max() < 0.9
    assert "under the model without predictors" in reconciliation_paragraph(result)
    assert amo.reconcile(data, client=dask_client, **QUICK).summary() == expected

    def press_ctrl_c(_, stage, share, detail):
        if "predictors" in stage and share > 0.5:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Progress, "show", press_ctrl_c)
        amo.reconcile(data, db=tmp_path / "run", threads=3, **QUICK)
    assert amo.reconcile(data, db=tmp_path / "run", resume=True, threads=2).summary() == expected


def test_pairs_that_start_from_the_first_ones_proposal_give_the_same_effect(tmp_path, monkeypatch):
    data = open_trees(tmp_path, HOST + "\n(((a:2,e:2):3,c:5):5,((d:1,f:1):6,b:7):3);", burn_in=0)
    from_the_prior = amo.reconcile(data, **QUICK).reconciliation
    monkeypatch.setattr(predictor_model, "COSTLY_CELLS", 0)
    found = amo.reconcile(data, **QUICK).reconciliation
    assert found.evaluations < 0.7 * from_the_prior.evaluations
    ours, theirs = (one.effects.iloc[:, :3].to_numpy() for one in (found, from_the_prior))
    assert ours == pytest.approx(theirs, abs=0.2)


def test_one_pair_of_trees_gives_one_answer_on_any_number_of_threads():
    one, three = (amo.reconcile(tiny(A=["a", "f"]), threads=n, **QUICK) for n in (1, 3))
    assert one.summary() == three.summary()
    assert one.reconciliation.events.equals(three.reconciliation.events)


@pytest.mark.parametrize(
    ("hosts", "symbionts", "words"), [(2200, 10, "GB for each thread"), (1100, 2000, "hours")]
)
def test_what_is_too_large_is_refused_at_once(hosts, symbionts, words, monkeypatch):
    monkeypatch.setattr(Progress, "show", lambda *_: pytest.fail("the run has started"))

    def ladder(size, letter):
        return Tree([False] * (size - 1) + [True] * size, [f"{letter}{n}" for n in range(size)])

    links = [(symbiont, symbiont % hosts) for symbiont in range(symbionts)]
    data = from_indices(ladder(hosts, "h"), ladder(symbionts, "s"), links)
    mass = pd.Series(np.arange(hosts) + 0.5, data.host.tip_names)
    with pytest.raises(amo.InputError, match=f"{words}.*clades of the trees"):
        amo.reconcile(data, predictors={"mass": mass})
