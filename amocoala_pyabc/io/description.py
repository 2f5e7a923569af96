"""What `amocoala check` says about a tanglegram."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..core.phrases import counted, shown
from ..data.ages import (
    LARGEST_AGE_RATIO,
    depth_range,
    has_placeholder_lengths,
    length_kind,
    root_age,
)
from ..data.dating_errors import dating_errors
from ..data.predictors import Predictors
from ..data.tanglegram import HOW_READ, Tanglegram, counts, pruning_warnings, uncertainty_of
from ..data.tree import Tree
from .parsed import SIDES, Side


class LengthsDescription(NamedTuple):
    """Three sentences on the branch lengths, and the mode of `--dates` that the last one names."""

    host: str
    symbiont: str
    advice: str
    dates: str | None

    @property
    def sentences(self) -> tuple[str, str, str]:
        return self.host, self.symbiont, self.advice


def describe_lengths(data: Tanglegram) -> LengthsDescription:
    """What the lengths of the two main trees look like, and which `--dates` fits them."""
    host, symbiont = (f"The {side} tree {_lengths_of(getattr(data, side))}." for side in SIDES)
    dates, advice = _fitting_dates(data)
    return LengthsDescription(host, symbiont, advice, dates)


def _lengths_of(tree: Tree) -> str:
    kind = length_kind(tree)
    if tree.lengths is None or kind == "none":
        return "has no branch lengths"
    if kind == "partial":
        return f"lacks {np.isnan(tree.lengths).sum():,} of its {tree.n_nodes - 1:,} branch lengths"
    if kind == "dated":
        return f"is dated, and its root has the age {root_age(tree):.4g}"
    if has_placeholder_lengths(tree):
        return (
            "has only placeholder branch lengths (equal, or set by its shape), which are no times"
        )
    depths = depth_range(tree)
    return (
        f"is a phylogram: its tips lie {depths.least_depth:.4g} ({shown(depths.shallowest_tip)}) "
        f"to {depths.height:.4g} ({shown(depths.deepest_tip)}) from the root"
    )


def _fitting_dates(data: Tanglegram) -> tuple[str | None, str]:
    host, symbiont = (
        "none" if kind == "phylogram" and has_placeholder_lengths(tree) else kind
        for tree in (data.host, data.symbiont)
        for kind in [length_kind(tree)]
    )
    if host not in ("dated", "phylogram"):
        return None, "--dates needs real lengths on every branch of the host tree."
    if uncertainty_of(data).symbiont_root_unknown:
        return None, "--dates needs a rooted symbiont tree."
    if symbiont not in ("dated", "phylogram"):
        if host == "dated":
            return "host", "--dates host fits: it uses the ages of the hosts alone."
        return None, "--dates needs a dated host tree, or real lengths in both trees."
    if "phylogram" in (host, symbiont):
        other = " --dates host uses the ages of the hosts alone." if host == "dated" else ""
        return "relative", f"--dates relative fits, but a phylogram gives only rough ages.{other}"
    younger, older = sorted(map(root_age, (data.host, data.symbiont)))
    if older > LARGEST_AGE_RATIO * younger:
        return "relative", (
            f"--dates relative fits: one root is {older / younger:,.0f} times as old as the other, "
            "so the units probably differ. If they do not, use --dates shared."
        )
    return "shared", "--dates shared fits if both trees use one unit of time; else use relative."


def _lengths_summary(tree: Tree) -> dict[str, Any]:
    kind = length_kind(tree)
    return {"kind": kind, "root_age": root_age(tree) if kind == "dated" else None}


def _dating_summary(data: Tanglegram) -> dict[str, Any] | None:
    if (errors := dating_errors(data)) is None:
        return None
    found: dict[str, Any] = {
        side: {
            "splits": tree.n_tips - 1,
            "intervals": tree.annotations.n_intervals,
            "median_error": tree.annotations.median_error,
        }
        for side, tree in zip(SIDES, (data.host, data.symbiont), strict=True)
    }
    return {**found, "age_error": errors.median, "notes": list(errors.notes)}


def _dating_sentences(data: Tanglegram) -> Iterator[str]:
    if (found := _dating_summary(data)) is None:
        return
    for side in SIDES:
        if found[side]["intervals"]:
            yield (
                "The {side} tree has dating intervals on {intervals:,} of its {splits:,} splits, "
                "with a median error of {median_error:.0%} of the age."
            ).format(side=side, **found[side])
    yield from found["notes"]
    yield f"Together they give --dates an age error of {found['age_error']:.2f}."


def _n_clade_names(data: Tanglegram, side: Side) -> int:
    return sum(map(bool, getattr(data, side).annotations.names))


def summary(data: Tanglegram, predictors: Predictors | None = None) -> dict[str, Any]:
    found: dict[str, Any] = {**counts(data), "changes": list(data.changes)}
    found["branch_lengths"] = {
        **{side: _lengths_summary(getattr(data, side)) for side in SIDES},
        "dates": describe_lengths(data).dates,
    }
    if dating := _dating_summary(data):
        found["dating_errors"] = dating
    if any((named := {side: _n_clade_names(data, side) for side in SIDES}).values()):
        found["clade_names"] = named
    if not (uncertainty := uncertainty_of(data)).is_certain:
        found["uncertainty"] = {
            side: {
                "trees": len(of_tree.sample) if of_tree.sample else 1,
                "unresolved_splits": _count_soft(data, side),
            }
            for side, of_tree in zip(SIDES, uncertainty[:2], strict=True)
        } | {"symbiont_root_unknown": uncertainty.symbiont_root_unknown}
    if predictors:
        found["predictors"] = {
            "kinds": predictors.kinds,
            "within": predictors.within,
            "notes": list(predictors.notes),
            "warnings": list(predictors.warnings),
        }
    return found


def description(data: Tanglegram, predictors: Predictors | None = None) -> str:
    n_hosts_of = [len(hosts) for hosts in data.links.values()]
    n_empty = data.n_hosts - len(set(data.link_indices[:, 1].tolist()))
    n_widespread = sum(n > 1 for n in n_hosts_of)
    spread = f"{counted(n_widespread, 'symbiont')} on 2 or more hosts, at most {max(n_hosts_of)}"
    rows = [
        ("Hosts", data.n_hosts, f"{n_empty} with no symbiont" if n_empty else ""),
        ("Symbionts", data.n_symbionts, ""),
        ("Links", data.n_links, ""),
        ("Multiple associations", data.multiple_associations, spread if n_widespread else ""),
    ]
    rows += [(f"Named {side} clades", n, "") for side in SIDES if (n := _n_clade_names(data, side))]
    rows += _uncertainty_rows(data)
    how_read = [change for change in data.changes if change.startswith(HOW_READ)]
    lines = [f"{title:<22}{number:>6}  {remark}".rstrip() for title, number, remark in rows]
    lines += [*describe_lengths(data).sentences, *_dating_sentences(data), *pruning_warnings(data)]
    return "\n".join([data.name, *lines, *how_read, *(predictors.notes if predictors else ())])


def _uncertainty_rows(data: Tanglegram) -> Iterator[tuple[str, int, str]]:
    uncertainty = uncertainty_of(data)
    for side, of_tree in zip(SIDES, uncertainty[:2], strict=True):
        if of_tree.sample and of_tree.frequency is not None:
            least = f"the main tree's rarest clade is in {of_tree.frequency.min():.0%}"
            yield f"{side.capitalize()} trees", len(of_tree.sample), f"a sample; {least}"
        if n_soft := _count_soft(data, side):
            yield f"Open {side} splits", n_soft, "in polytomies of the main tree"
    if uncertainty.symbiont_root_unknown:
        yield "Symbiont rootings", 2 * data.n_symbionts - 3, "the root is unknown"


def _count_soft(data: Tanglegram, side: Side) -> int:
    uncertainty = uncertainty_of(data)
    soft = uncertainty.of(side).soft
    is_counted_twice = side == "symbiont" and uncertainty.symbiont_root_unknown and soft[1]
    return int(soft.sum() - is_counted_twice)
