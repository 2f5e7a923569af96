"""Where one stage of a run stores its work, and shows its progress."""

import numpy as np

from ..storage.columns import Chunk
from ..storage.database import Database
from .progress import Progress
from .rounds import Watcher


class Journal(Watcher):
    """Stores every vector that one stage of a run scores, and shows its progress."""

    def __init__(self, database: Database, stage: str, progress: Progress) -> None:
        self.database, self.stage, self.progress = database, stage, progress

    def saved(self, t: int) -> Chunk | None:
        return self.database.saved_round(self.stage, t)

    def save(self, t: int, chunk: Chunk) -> None:
        self.database.add_scored(self.stage, t, chunk)

    def mark_kept(self, t: int, positions: np.ndarray) -> None:
        self.database.mark_kept(self.stage, t, positions)

    def show(self, t: int, share_done: float, evaluations: int) -> None:
        step = f"round {t + 1}" if t >= 0 else "preparing"
        label = "Calibrated, training" if self.stage == "training" else f"{self.stage}, {step}"
        self.progress.show(label.capitalize(), share_done, f"{evaluations:,} vectors")
