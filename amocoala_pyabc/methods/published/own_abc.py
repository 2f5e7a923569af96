"""The published scheme for users who call pyABC's `new` and `run` themselves."""

from typing import Any

from pyabc import ABCSMC, History


class PublishedABC(ABCSMC):
    """A `pyabc.ABCSMC` that knows its observation and its number of rounds."""

    def __init__(
        self, *parts: Any, observed: dict[str, float], rounds: int, **more_parts: Any
    ) -> None:
        super().__init__(*parts, **more_parts)
        self._observed, self._rounds = observed, rounds
        #: Whether the user chose the rounds, so that they hold beside pyABC's other limits.
        self._rounds_are_given = False

    def new(self, db: str, observed_sum_stat: dict | None = None, **options: Any) -> History:
        return super().new(db, observed_sum_stat or self._observed, **options)

    def load(self, db: str, abc_id: int = 1, observed_sum_stat: dict | None = None) -> History:
        history = super().load(db, abc_id, observed_sum_stat)
        self.x_0 = self.x_0 or self._observed  # type: ignore[has-type]
        return history

    def run(
        self,
        minimum_epsilon: float | None = None,
        max_nr_populations: Any = None,
        *limits: Any,
        **named_limits: Any,
    ) -> History:
        """Without `max_nr_populations`, run those of the scheme's rounds that are left."""
        if max_nr_populations is None:
            has_limits = minimum_epsilon is not None or limits or named_limits
            max_nr_populations = float("inf")
            if self._rounds_are_given or not has_limits:
                max_nr_populations = self._rounds - (self.history.max_t + 1)
            if max_nr_populations <= 0:  # pyABC would still run one
                return self.history
        return super().run(minimum_epsilon, max_nr_populations, *limits, **named_limits)
