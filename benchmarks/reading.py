"""Reading large samples of trees, in the forms that programs write."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from .measuring import Row, amocoala, median_usage

N_TREES, N_TIPS = 10_000, 100
_NAMES = [f"Genus_species_{tip}" for tip in range(1, N_TIPS + 1)]
_CODES = [str(tip) for tip in range(1, N_TIPS + 1)]


def tree_samples(work: Path) -> Iterator[Row]:
    """`amocoala check` on a sample of symbiont trees that all differ, with no burn-in."""
    host, links, sample = (work / name for name in ("host.nwk", "links.txt", "sample.trees"))
    host.write_text("(a,b);")
    # One tip has no link, and must be dropped from every tree.
    links.write_text("".join(f"{name}:{'ab'[at % 2]}\n" for at, name in enumerate(_NAMES[1:])))
    rng = random.Random(1)
    cases: list[tuple[str, Callable[[random.Random], str], list[str]]] = [
        ("BEAST on Windows, with rates", _beast, []),
        ("MrBayes", _mrbayes, ["--symbiont-outgroup", _NAMES[0]]),
        ("Newick list", _bootstrap, ["--midpoint", "symbiont"]),
        ("Newick list", _bootstrap, ["--symbiont-root", "unknown"]),
    ]
    for form, write, options in cases:
        sample.write_text(write(rng), newline="\r\n" if write is _beast else "\n")
        check = partial(amocoala, "check", host, sample, links, "--burn-in", 0, *options)
        described = {"form": form, "options": " ".join(options[:1])}
        yield described | {"file MB": sample.stat().st_size / 1e6} | median_usage(check).row()


def _tree(rng: random.Random, tips: list[str], branch: Callable[[], str], base: int) -> str:
    parts = [tip + branch() for tip in tips]
    while len(parts) > base:
        one, other = (parts.pop(rng.randrange(len(parts))) for _ in range(2))
        parts.append(f"({one},{other}){branch()}")
    return f"({','.join(parts)});\n"


def _nexus(trees: Iterator[str]) -> str:
    codes = ",\n".join(f"{code} {name}" for code, name in zip(_CODES, _NAMES, strict=True))
    return f"#NEXUS\nbegin trees;\ntranslate\n{codes};\n{''.join(trees)}end;\n"


def _beast(rng: random.Random) -> str:
    def branch() -> str:
        return f":[&rate={rng.random()}]{rng.random()}"

    return _nexus(
        f"tree STATE_{1000 * at} [&lnP=-1.5] = [&R] {_tree(rng, _CODES, branch, 2)}"
        for at in range(N_TREES)
    )


def _mrbayes(rng: random.Random) -> str:
    return _nexus(
        f"tree gen.{500 * at} = [&U] {_tree(rng, _CODES, lambda: f':{rng.random():e}', 3)}"
        for at in range(N_TREES)
    )


def _bootstrap(rng: random.Random) -> str:
    return "".join(_tree(rng, _NAMES, lambda: f":{rng.random():.10f}", 3) for _ in range(N_TREES))
