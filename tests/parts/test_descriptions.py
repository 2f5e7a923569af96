"""The stored form of a setting changes with the setting, and with nothing else."""

from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import pandas as pd
import pyabc
import pytest
from scipy.stats import beta
from small_runs import FewSwitches, run

import amocoala_pyabc as amo
from amocoala_pyabc.parts.descriptions import describe, is_same, rebuild


def scaled(factor):
    return lambda x, x_0: factor * x["loss_gap"]


def prior_class(is_edited):
    class Mine(FewSwitches):
        pdf = (lambda self, x: x["pc"]) if is_edited else (lambda self, x: x["pd"])

    return Mine


def with_member(member):
    return type("Mine", (FewSwitches,), {"limit": member})()


def nested(value, depth=8):
    return FewSwitches(nested(value, depth - 1) if depth else value)


@dataclass(slots=True)
class Slotted:
    most: float


def pair(make, before=1, after=2):
    return make(before), make(after)


EDITS = {
    "class attribute": pair(with_member),
    "inherited class attribute": pair(lambda n: type("Child", (type(with_member(n)),), {})()),
    "property": pair(with_member, property(lambda self: 1), property(lambda self: 2)),
    "static method": pair(with_member, staticmethod(lambda: 1), staticmethod(lambda: 2)),
    "class method": pair(with_member, classmethod(lambda _: 1), classmethod(lambda _: 2)),
    "closure of a method": pair(lambda n: with_member(scaled(n))),
    "series": pair(lambda n: FewSwitches(pd.Series({"ps": n}))),
    "index": pair(lambda n: FewSwitches(pd.Series({n: 0.5}))),
    "table": pair(lambda n: FewSwitches(pd.DataFrame({"a": [0.5] * 999 + [n], "b": "x"}))),
    "fraction": pair(lambda n: FewSwitches(Fraction(n, 3))),
    "slot": pair(Slotted),
    "frozen distribution": pair(lambda n: with_member(beta(1, n))),
    "deep attribute": pair(nested),
    "attribute of an attribute's class": pair(lambda n: FewSwitches(with_member(n))),
    "constant": (lambda x: 2 * x, lambda x: 3 * x),
    "tuple": (lambda x: x in ("a", "b"), lambda x: x in ("a", "c")),
    "set": (lambda x: x in {"a", "b"}, lambda x: x in {"a", "c"}),
    "comprehension": (lambda x: sum(2 * y for y in x), lambda x: sum(3 * y for y in x)),
    "keyword default": (lambda *, a=1: a, lambda *, a=2: a),
    "closure": (scaled(1), scaled(2)),
    "partial": (partial(max, 1), partial(max, 2)),
    "attribute": (FewSwitches(0.2), FewSwitches(0.3)),
    "bound method": (FewSwitches(0.2).pdf, FewSwitches(0.3).pdf),
    "method": (prior_class(False)(), prior_class(True)()),
    "pyABC part": (pyabc.QuantileEpsilon(alpha=0.3), pyabc.QuantileEpsilon(alpha=0.4)),
}


@pytest.mark.parametrize(("before", "after"), EDITS.values(), ids=list(EDITS))
def test_an_edit_changes_the_description(before, after):
    assert not is_same(describe(before), describe(after))
    assert is_same(describe(before), describe(deepcopy(before)))


def test_using_a_part_does_not_change_it(small):
    table, law = pd.DataFrame({"ps": [0.1, 0.2]}), beta(2, 3)
    part = FewSwitches([table, law, small])
    before = describe(part)
    assert table["ps"].loc[0] < law.ppf(0.9) + law.rvs() + small.host.depth.sum() + len(small.links)
    assert is_same(before, describe(part))


def test_resuming_refuses_a_changed_class_attribute(small, tmp_path):
    run(small, db=tmp_path, prior=with_member(1), tolerances=(0.2,))
    with pytest.raises(amo.InputError, match="prior is your own as before, but"):
        amo.infer(small, db=tmp_path, prior=with_member(2), resume=True)


@pytest.mark.parametrize(
    "make",
    [
        partial(scaled, 2),
        lambda: prior_class(True)(),
        pyabc.AdaptivePNormDistance,
        lambda: amo.SimplexTransition(pyabc.GridSearchCV()),
    ],
)
def test_a_part_made_again_has_the_same_description(make):
    first, second = make(), make()
    assert describe(first) == describe(second)


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("prior", amo.Dirichlet(1 / 3, 0, 2, 1e-3, bounds={"ps": (0.1, 0.95)})),
        ("transition", amo.AddNormaliseTransition(0.02)),
        ("transition", amo.PairTransferTransition(0.03)),
        ("transition", amo.WideTransition(1.5)),
    ],
)
def test_our_own_parts_are_rebuilt(name, part):
    rebuilt = rebuild(name, describe(part))
    assert isinstance(part, type(rebuilt)) and repr(rebuilt) == repr(part)
    for option in ("concentrations", "bounds", "width", "scaling"):
        assert getattr(rebuilt, option, None) == getattr(part, option, None)
