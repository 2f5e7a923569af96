"""The settings that bring in the hosts' traits, which the signal and the reconciliation share."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from ..core.errors import InputError
from .settings import Declared, setting

if TYPE_CHECKING:
    import numpy as np

    from ..data.tree import Tree


def _have_the_same_values(old: Any, new: Any) -> bool:
    from ..data.predictors import Predictors

    return bool(old and new) and Predictors.of_record(old) == Predictors.of_record(new)


@dataclass
class TraitSettings(Declared):
    """Once made, `host_traits` is a `Predictors` with all that was read, or None."""

    host_traits: Any = setting(
        None,
        "--host-traits",
        str,
        "A table with a row for each host, and a column for each trait.",
        metavar="FILE",
        doc="A table with a row for each host and a column for each trait: a file or a DataFrame.",
        record=lambda traits: traits.record(),
        may_change=_have_the_same_values,
    )
    within: str | None = setting(
        None,
        "--within",
        str,
        "Let the tests permute only hosts that share their category in this column of the traits.",
        metavar="COLUMN",
    )

    def check_traits(self) -> None:
        """For `__post_init__`. Takes what `with_traits_read` gives, or what was stored of it."""
        if self.host_traits is None and self.within is None:
            return
        from ..data.predictors import Predictors

        if isinstance(self.host_traits, Mapping):
            self.host_traits = Predictors.of_record(self.host_traits)
        if not isinstance(self.host_traits, Predictors):
            raise InputError("This command takes no traits of the hosts. Leave them out.")

    def groups(self, hosts: Sequence[str]) -> "np.ndarray | None":
        """The number of the group of each of these hosts, or None without `within`."""
        if self.within is None:
            return None
        row_of = {name: row for row, name in enumerate(self.host_traits.hosts)}
        return self.host_traits.groups[[row_of[name] for name in hosts]]

    def unrestricted(self) -> Self:
        """The same settings, but for a null that permutes all hosts."""
        other = copy(self)
        other.within = None
        return other


def with_traits_read(
    options: Mapping[str, Any], hosts: "Tree | Sequence[str]", encoding: str | None = None
) -> dict[str, Any]:
    """`options` with the tables that they name read into `host_traits`, unless they are already.

    `predictors` then holds only their names.
    """
    from ..data.predictors import HOST_DISTANCE, Predictors

    given = [options.get(name) for name in ("host_traits", "predictors", "within")]
    if all(one is None for one in given) or isinstance(given[0], Predictors):
        return dict(options)
    from ..io.predictors import read_predictors

    found = read_predictors(hosts, given[0], given[1], given[2], encoding=encoding)
    names = tuple(name for name in found.names if name != HOST_DISTANCE) if found else ()
    read = {"host_traits": found, "within": found and found.within, "predictors": names or None}
    return {name: read.get(name, value) for name, value in options.items()} | {"host_traits": found}
