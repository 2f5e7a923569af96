"""The Dirichlet prior on the four event probabilities."""

from typing import Any

from pyabc import Parameter
from pyabc.random_variables import DistributionBase

from ..engine.seeding import generator_from_global_state
from .dirichlet import PlainDirichlet
from .parameters import as_parameter, as_rows, like_input


class Dirichlet(PlainDirichlet, DistributionBase):
    """A Dirichlet prior on (pc, pd, ps, pl). The default is uniform.

    A concentration of 0 fixes that event at zero. `bounds`, such as `{"ps": (0, 0.3)}`, cuts the
    prior down. The density is over all free events but the last.
    """

    def rvs(self, *_args: Any, **_kwargs: Any) -> Parameter:
        return as_parameter(self._draw(generator_from_global_state(), 1)[0])

    def pdf(self, x: Any) -> Any:
        return like_input(x, self._density(as_rows(x)))
