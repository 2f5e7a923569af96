"""The stored form of a setting changes with the setting, and with nothing else."""

from functools import partial

import pyabc
import pytest
from small_runs import FewSwitches

import amocoala_pyabc as amo
from amocoala_pyabc.parts.descriptions import describe, rebuild


def scaled(factor):
    return lambda x, x_0: factor * x["loss_gap"]


def prior_class(is_edited):
    class Mine(FewSwitches):
        pdf = (lambda self, x: x["pc"]) if is_edited else (lambda self, x: x["pd"])

    return Mine


EDITS = {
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
    assert describe(before) != describe(after)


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
