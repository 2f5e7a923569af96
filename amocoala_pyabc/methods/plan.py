"""From the options that a user gave, and those that a run has stored, to each method's settings."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from ..core import checks
from ..core.errors import InputError
from ..parts.descriptions import describe, difference, is_same, rebuild
from .registry import CHOICES, DECLARED, METHODS, choice_of, methods_in
from .settings import Declared


class Plan(NamedTuple):
    """The `settings` of each method to run, by its name, and the `record` to store of them."""

    settings: dict[str, Any]
    record: dict[str, Any]
    resumes: bool
    warnings: list[str]


def make_plan(choice: str, options: Mapping[str, Any], stored: Mapping[str, Any]) -> Plan:
    if choice != stored.get("method"):
        checks.choice("method", choice, CHOICES)
    kinds = {name: METHODS[name].settings for name in methods_in(choice)}
    used = [name for name in DECLARED if any(name in kind.declared() for kind in kinds.values())]
    given = {name: checks.plain(value) for name, value in options.items() if value is not None}
    given = _by_full_names(given, used)
    _refuse_unused(given, used, choice)
    values = {n: _rebuilt(n, stored[n]) for n in used if n in stored and n not in given} | given
    values["seed"] = checks.seed_or_new(values.get("seed"))
    settings, record = {}, dict[str, Any]()
    for method, kind in kinds.items():
        kind.check_given(given, kinds)
        names = kind.declared()
        settings[method] = own = kind(**{n: value for n, value in values.items() if n in names})
        record |= record_of(own)
    earlier = [METHODS[name].settings for name in methods_in(stored["method"])] if stored else []
    refuse_changes(record, stored, {n: DECLARED[n] for kind in earlier for n in kind.declared()})
    every_method = {*kinds, *methods_in(stored.get("method", choice))}
    record = {**stored, **record, "method": choice_of(every_method)}
    return Plan(settings, record, bool(stored), _warnings(given, every_method))


def record_of(settings: Declared) -> dict[str, Any]:
    """What is stored of `settings`, as JSON values."""
    return {
        name: None if value is None else how.get("record", describe)(value)
        for name, how in settings.declared().items()
        for value in [getattr(settings, name)]
        if how.get("stored", True)
    }


def _rebuilt(name: str, stored: Any) -> Any:
    return stored if "record" in DECLARED[name] else rebuild(name, stored)


def _by_full_names(given: Mapping[str, Any], used: list[str]) -> dict[str, Any]:
    """A setting also answers to its short name, unless that is a setting of this run."""
    full = dict(given)
    for name in used:
        short = DECLARED[name].get("short", name)
        if short in given and short not in used:
            if name in given:
                raise InputError(f"Give {short} or {name}, not both: here they are the same.")
            full[name] = full.pop(short)
    return full


def _warnings(given: Mapping[str, Any], methods: set[str]) -> list[str]:
    return [
        f"{name} {value} does nothing in this run: only the {reader} method reads it. "
        + DECLARED[name]["otherwise"]
        for name, value in given.items()
        if (reader := DECLARED[name].get("read_by")) is not None
        and reader not in methods
        and value != DECLARED[name]["default"]
    ]


def _refuse_unused(given: Mapping[str, Any], used: list[str], choice: str) -> None:
    for name in given:
        if name not in DECLARED:
            near = "".join(f" Did you mean {m}?" for m in get_close_matches(name, DECLARED, 1))
            raise InputError(f"There is no option {name}.{near}")
        if name not in used:
            owner = next(m for m, method in METHODS.items() if name in method.settings.declared())
            needed = {owner, *methods_in(choice)}
            wider = next(wide for wide, members in CHOICES.items() if needed <= set(members))
            raise InputError(
                f"{name} is a setting of the {owner} method, and would do nothing with method "
                f"{choice}. Leave it out, or use method {wider}."
            )


def refuse_changes(
    record: Mapping[str, Any],
    stored: Mapping[str, Any],
    declared: Mapping[str, Mapping[str, Any]],
    remedy: str = "Leave an option out to keep its stored value, or start a new run elsewhere.",
) -> None:
    """Refuse to resume what was `stored` with the settings in `record`, unless they are the same.

    `declared` has the settings that the stored work depends on. One that is newer than that work
    had its default there.
    """
    differences = []
    for name, new in record.items() if stored else ():
        how = declared.get(name, {})
        old = stored.get(name, how.get("default", new))
        if not (is_same(old, new) or how.get("may_change", is_same)(old, new)):
            differences.append(f"{name} is {difference(old, new)}")
    if differences:
        raise InputError(f"Cannot resume with other settings: {'; '.join(differences)}. {remedy}")
