"""METHOD, and the options of all the methods as one list, for the tools in which the method is a parameter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ..fusion.methods import DEFAULT_METHOD, METHODS
from ..fusion.methods.benchmark import MTF_GAIN
from ..quality.contestants import read_method
from ..runtime.options import Choice, Flag, Option

AUTOMATIC = "auto"  # the value of an option whose default depends on the method


@dataclass(frozen=True)
class MethodChoice(Choice):
    def _convert(self, value: object) -> str:
        return read_method(value, {})[0].id


METHOD = MethodChoice(
    "method",
    "Method",
    "How to sharpen. Keep the adaptive method unless you need a particular one.",
    DEFAULT_METHOD,
    choices=tuple(METHODS),
    labels=tuple(method.title for method in METHODS.values()),
    uses=tuple(tuple(option.name for option in method.options) for method in METHODS.values()),
)


def _merged() -> Iterator[Option]:
    """Each option once, with the methods that have it. Its default is None if those methods have different ones."""
    stated: dict[str, dict[str, Option]] = {}
    for method in METHODS.values():
        for option in method.options:
            stated.setdefault(option.name, {})[method.id] = option
    for by_method in stated.values():
        option = list(by_method.values())[-1]
        text = option.help if len(by_method) == len(METHODS) else f"{option.help} Only for: {', '.join(by_method)}."
        if option.name == MTF_GAIN.name:
            text += " If it is empty, 'adaptive' estimates it instead."
        if len({each.default for each in by_method.values()}) > 1:
            option, text = replace(option, default=None), f"{text} Each method has its own default."
        yield replace(option, help=text)


METHOD_OPTIONS = tuple(_merged())


def _for_dialog(option: Option) -> Option:
    """A check box or a list cannot be left empty, so it gets a choice that stands for the method's default."""
    option, label = replace(option, advanced=True), "The method's default"
    if option.default is None and isinstance(option, Flag):
        synonyms = (("true", "yes"), ("on", "yes"), ("1", "yes"), ("false", "no"), ("off", "no"), ("0", "no"))
        choices, labels = (AUTOMATIC, "yes", "no"), (label, "Yes", "No")
        return Choice(option.name, option.label, option.help, AUTOMATIC, True, choices, synonyms, labels)
    if option.default is None and isinstance(option, Choice):
        return replace(option, default=AUTOMATIC, choices=(AUTOMATIC, *option.choices), labels=(label, *option.labels))
    return option


DIALOG_OPTIONS = tuple(map(_for_dialog, METHOD_OPTIONS))


def for_chosen_method(keywords: Mapping[str, object]) -> tuple[dict[str, object], list[Option]]:
    """`keywords` from a dialog, without the options that METHOD lacks; and those of them that the user had set."""
    name = keywords[METHOD.name] if str(keywords.get(METHOD.name) or "").strip() else DEFAULT_METHOD
    method = read_method(name, {})[0]
    kept: dict[str, object] = {**keywords, METHOD.name: method.id}
    own, ignored = {option.name for option in method.options}, []
    for option in DIALOG_OPTIONS:
        given = kept.pop(option.name, None)
        if (value := option.parse(given)) == option.default:
            continue
        if option.name in own:
            kept[option.name] = value if isinstance(option, Choice) else given
        else:
            ignored.append(option)
    return read_method(name, kept)[1], ignored
