"""The errors and the warning that the package raises on purpose."""

from typing import Any


class AmoCoalaError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(AmoCoalaError, ValueError):
    """A file, value or combination of options that cannot be used. Commands exit with 2."""


class RunError(AmoCoalaError, RuntimeError):
    """A run that cannot finish; its finished rounds stay stored. Commands exit with 1."""

    #: The `Result` of the rounds that did finish, if the run had started.
    result: Any = None


class Stalled(RunError):
    """A round that gave up because it accepted too few vectors."""


class AmoCoalaWarning(UserWarning):
    """Something was changed or is in doubt, and the work went on."""
