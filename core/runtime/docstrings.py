"""Lists a public function's options in its docstring and its signature, from the one statement of each option."""

from __future__ import annotations

import inspect
import math
import textwrap
from collections.abc import Callable, Iterable
from typing import TypeVar

from .options import Choice, Flag, Number, Option

Function = TypeVar("Function", bound=Callable[..., object])

_WIDTH = 100
_HOOKS = {
    "progress": ("Callable[[float], object]", "Called with the fraction done, from 0 to 1."),
    "is_canceled": ("Callable[[], bool]", "Return true to stop the run, which then raises `Canceled`."),
    "log": ("Callable[[str], object]", "Called with what was detected or chosen. By default the logger 'panfuse'."),
    "warn": ("Callable[[str], object]", "Called with each warning. By default the logger 'panfuse'."),
}


def documented(options: Iterable[Option]) -> Callable[[Function], Function]:
    """For a function that takes `options` and the hooks as `**options`, and has a docstring in the numpy style.

    A line `{name}` in the docstring becomes the entry of that option. The options that the signature does not name,
    and the hooks, are listed under "Other Parameters", before "Returns" or "Raises", and `help` shows them as keywords.
    """

    def decorate(function: Function) -> Function:
        signature, text = inspect.signature(function), inspect.cleandoc(function.__doc__ or "")
        entries, keywords = [], []
        for option in options:
            entry = _entry(option.name, describe_values(option), f"{option.label}. {option.help}")
            text = text.replace(f"\n{{{option.name}}}\n", f"\n{entry}\n")
            if option.name not in signature.parameters:
                entries.append(entry)
                keywords.append(_keyword(option.name, _annotation(option), option.default))
        for name, (annotation, meaning) in _HOOKS.items():
            entries.append(_entry(name, "callable, optional", meaning))
            keywords.append(_keyword(name, f"{annotation} | None", None))

        before, heading, after = text.partition("\nReturns\n" if "\nReturns\n" in text else "\nRaises\n")
        function.__doc__ = "\n".join([before, "Other Parameters", "-" * 16, *entries, heading + after])
        named = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        function.__dict__["__signature__"] = signature.replace(parameters=[*named, *keywords])
        return function

    return decorate


def describe_values(option: Option) -> str:
    """The values that an option takes and its default, as in "odd int from 3 to 255, default 31"."""
    if isinstance(option, Choice):
        values = f"{{{', '.join(map(repr, option.choices))}}}"
    elif isinstance(option, Number):
        values = "odd int" if option.odd else "int" if option.whole else "float"
        if math.isfinite(option.maximum):
            values += f" from {option.minimum:.12g} to {option.maximum:.12g}"
        elif math.isfinite(option.minimum):
            values += f" of at least {option.minimum:g}"
    else:
        values = "bool" if isinstance(option, Flag) else "str or sequence"
    return f"{values}, optional" if option.default is None else f"{values}, default {option.default!r}"


def _annotation(option: Option) -> str:
    if isinstance(option, Number):
        kind = "int" if option.whole else "float"
    else:
        kind = "bool" if isinstance(option, Flag) else "str" if isinstance(option, Choice) else "str | Sequence"
    return f"{kind} | None" if option.default is None else kind


def _entry(name: str, values: str, meaning: str) -> str:
    return f"{name} : {values}\n{textwrap.indent(textwrap.fill(meaning, _WIDTH), '    ')}"


def _keyword(name: str, annotation: str, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
