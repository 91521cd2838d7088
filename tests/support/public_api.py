"""Describes a public name by how it can be called, so that two releases can be compared."""

import dataclasses
import inspect
import pkgutil

from typer.main import get_command

from ticlog.cli import build_app

_GATHERING = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def resolve(name):
    """What a dotted name stands for. A dataclass's field stands for None."""
    try:
        return pkgutil.resolve_name(name)
    except AttributeError:
        owner, _, field = name.rpartition(".")
        owner = pkgutil.resolve_name(owner)
        if dataclasses.is_dataclass(owner) and field in owner.__dataclass_fields__:
            return None
        raise


def parameters(thing):
    """Such as ["path", "model=", "*", "options="], or None for what is not called."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return None
    words = []
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "" if parameter.default is parameter.empty else "="
        words.append(_GATHERING.get(parameter.kind, "") + parameter.name + default)
    return words


def command_options(command=None, path="ticlog"):
    """Each command's flags."""
    command = command or get_command(build_app())
    flags = [f for p in command.params for f in [*p.opts, *p.secondary_opts] if f.startswith("-")]
    found = {path: sorted(flags)}
    for name, inner in getattr(command, "commands", {}).items():
        found |= command_options(inner, f"{path} {name}")
    return found
