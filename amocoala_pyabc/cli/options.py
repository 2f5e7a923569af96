"""The options that several commands share. Each is None unless given, and then a keyword."""

from collections.abc import Callable
from typing import Any

import click

from ..parts import presets


class Numbers(click.ParamType):
    """Numbers separated by commas."""

    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self.count = count

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            numbers = tuple(float(part) for part in value.split(","))
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers separated by commas.", param, ctx)
        if self.count not in (None, len(numbers)):
            self.fail(f"{value!r} has {len(numbers)} numbers, not {self.count}.", param, ctx)
        return numbers


def _as_metric(_ctx: Any, _param: Any, value: str | None) -> str | int | None:
    return int(value) if value and value.isdigit() else value


def _as_prior(_ctx: Any, _param: Any, value: tuple[float, ...] | None) -> Any:
    if value is None:
        return None
    from ..parts.prior import Dirichlet

    return Dirichlet(*value)


def _option(*flags: str, default: Any = None, help: str, **settings: Any) -> Callable[..., Any]:
    shown = "" if default is None else f"  [default: {default}]"
    return click.option(*flags, default=None, help=help + shown, **settings)


_OPTIONS = {
    "preset": _option(
        "--preset",
        type=click.Choice(list(presets.PRESETS)),
        default="standard",
        help="Simulator rules, distance and kernel of the published scheme.",
    ),
    "seed": _option("--seed", type=int, default="a new one", help="Makes the result repeatable."),
    "threads": _option("--threads", type=int, default="all cores", help="Threads to simulate on."),
    "client": _option(
        "--dask", "client", metavar="ADDRESS", help="Simulate on this Dask scheduler."
    ),
    "prior": _option(
        "--prior",
        type=Numbers(4),
        callback=_as_prior,
        metavar="PC,PD,PS,PL",
        default="1,1,1,1",
        help="Dirichlet concentrations; 0 fixes an event at zero.",
    ),
    "draws": _option("-N", "--draws", type=int, default=presets.DRAWS, help="Vectors in round 1."),
    "trees": _option(
        "-M", "--trees", type=int, default=presets.TREES, help="Trees for each vector."
    ),
    "tolerances": _option(
        "-t",
        "--tolerances",
        type=Numbers(),
        metavar="T1,T2,...",
        default=",".join(map(str, presets.TOLERANCES)),
        help="Share of the vectors that each round keeps.",
    ),
    "rounds": _option(
        "-R", "--rounds", type=int, help="Number of rounds, repeating the last tolerance."
    ),
    "rules": _option(
        "--rules", type=click.Choice(["program", "article"]), help="Replaces the preset's rules."
    ),
    "metric": _option(
        "--metric",
        type=click.Choice(["standard", "literal", "1", "2", "3", "4"]),
        callback=_as_metric,
        help="Replaces the preset's distance. 1 to 4 are the Java program's.",
    ),
    "root_probability": _option(
        "--root-probability",
        type=float,
        default=1,
        help="From 0.5 to 1. Below 1, the first symbiont may start below the host root.",
    ),
    "size_factor": _option(
        "--size-factor",
        type=float,
        default=2,
        help="Discard a tree with more than this many times the observed symbionts.",
    ),
    "rejections_factor": _option(
        "--rejections-factor",
        type=int,
        default=presets.REJECTIONS_FACTOR,
        help="A round gives up after this many rejections for each vector it collects.",
    ),
    "exact_failures": _option(
        "--exact-failures",
        is_flag=True,
        help="Never fail a vector early, when failure is only all but certain.",
    ),
    "particles": _option(
        "--particles",
        type=int,
        default=presets.PARTICLES,
        help="Draws of the calibrated posterior.",
    ),
    "simulations": _option(
        "--simulations",
        type=int,
        default=presets.SIMULATIONS,
        help="Simulated tanglegrams in each calibrated round.",
    ),
}

ANALYSIS_OPTIONS = tuple(_OPTIONS)


def shared_options(*names: str) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name in reversed(names):
            command = _OPTIONS[name](command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
