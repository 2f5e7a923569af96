"""Cophylogeny: reconciliations with support, and event probabilities by ABC on pyABC."""

import lazy_loader as _lazy_loader

# The names of `__init__.pyi` load on first use, because importing pyABC and numba takes seconds.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
