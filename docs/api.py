"""Write api.md from the docstrings."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path

MODULES = "beatgate beatgate.io beatgate.signals beatgate.physiology beatgate.datasets beatgate.training"
MODULES += " beatgate.training.transforms beatgate_synth"


def call(name, thing):
    """Without the types, which the docstrings give in words."""
    shown = []
    for parameter in inspect.signature(thing).parameters.values():
        is_plain = isinstance(parameter.default, str | int | float | tuple | None) and len(repr(parameter.default)) < 30
        default = parameter.default if is_plain or parameter.default is parameter.empty else ...
        if parameter.name != "self":
            shown.append(parameter.replace(annotation=parameter.empty, default=default))
    return f"`{name}{inspect.Signature(shown)}`".replace("Ellipsis", "...")


def text(thing):
    """NumPy's sections become lists."""
    is_generated = dataclasses.is_dataclass(thing) and thing.__doc__.startswith(f"{thing.__name__}(")
    prose, *sections = re.split(r"\n\n\w+\n-+\n", "" if is_generated else inspect.cleandoc(thing.__doc__ or ""))
    items = re.findall(r"(?m)^(\S.*)\n((?: .*\n?)+)", "\n".join(sections))
    return "\n\n".join(filter(None, [prose, "\n".join(f"- `{name}`: {' '.join(t.split())}" for name, t in items)]))


def entry(name, thing):
    is_plain_class = inspect.isclass(thing) and (issubclass(thing, Exception) or hasattr(thing, "_is_protocol"))
    title = f"`{name}`" if is_plain_class else call(name, thing)
    parts = [f"**{title}**\n{text(thing)}".strip()]
    for member in vars(thing) if inspect.isclass(thing) else ():
        method = getattr(thing, member, None)
        if not member.startswith("_") and inspect.isroutine(method) and method.__doc__:
            parts.append(f"- {call('.' + member, method)}: {' '.join(text(method).split())}")
    return "\n".join(parts)


def page():
    parts = ["# API reference", "`python docs/api.py` writes this page from the docstrings."]
    for module in map(import_module, MODULES.split()):
        things = {name: getattr(module, name) for name in module.__all__}
        constants = [f"- `{name}`: {', '.join(thing)}" for name, thing in things.items() if not callable(thing)]
        parts += [f"## {module.__name__}", text(module), "\n".join(constants)]
        parts += [entry(name, thing) for name, thing in things.items() if callable(thing)]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
