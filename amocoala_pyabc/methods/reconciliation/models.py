"""The models. A run uses the first that its settings choose."""

from .dated.model import DatedModel
from .model import Model
from .predictors.model import PredictorModel
from .undated.model import UndatedModel

MODELS: list[type[Model]] = [DatedModel, PredictorModel, UndatedModel]
