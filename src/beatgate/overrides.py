"""Hydra's overrides as people type them."""

import re
from collections.abc import Iterable, Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString

from beatgate.errors import require

PATH_KEYS = ("output_dir", "root", "cache_dir", "folder", "files", "init_from")
_LISTS = ("files", "methods")
_REMOVED_BY_NULL = re.compile(r"~(callbacks|logger|tasks|augment(\.\w+)*|data\.datasets)\.\w+$")
_NEEDS_NO_QUOTES = re.compile(r"(?!(true|false|inf|nan)$)[a-z/][\w./+-]*|", re.ASCII | re.IGNORECASE)


def paths_as_typed(arguments: Sequence[str]) -> list[str]:
    """Quote each path, which Hydra would otherwise read as a number or fail to parse. In a sweep, commas part paths."""
    is_sweep, typed = bool({"-m", "--multirun"} & set(arguments)), []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        name = key.lstrip("+").rpartition(".")[2]
        if name in _LISTS and value[:1] + value[-1:] == "[]" and not re.search(r"""['"]|\],\[""", value):
            value = f"[{','.join(_quoted(item.strip()) for item in value[1:-1].split(','))}]"
        elif name in PATH_KEYS and name not in _LISTS and value[:1] not in ("'", '"'):
            is_choice = is_sweep and name != "output_dir" and "${" not in value
            value = ",".join(map(_quoted, value.split(",") if is_choice else [value]))
        typed.append(key + equals + value)
    return typed


def sweepable(arguments: Sequence[str]) -> list[str]:
    """Hydra's sweepers garble the deletion of a key. Where null removes an entry too, that takes its place."""
    for argument in arguments:
        advice = "put that in a file under conf/experiment, or run each trial by itself"
        require(
            not re.fullmatch(r"~\w+\.[\w.]+", argument) or bool(_REMOVED_BY_NULL.match(argument)),
            f"a sweep cannot take {argument}; {advice}",
        )
    return [f"{argument[1:]}=null" if _REMOVED_BY_NULL.match(argument) else argument for argument in arguments]


def unquoted(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value


def typed_keys(overrides: Iterable[str]) -> list[str]:
    """The dotted keys that these overrides set, also inside a dictionary."""

    def leaves(key: str, value: object) -> list[str]:
        return (
            [leaf for name, item in value.items() for leaf in leaves(f"{key}.{name}", item)]
            if isinstance(value, dict)
            else [key]
        )

    parsed = OverridesParser.create().parse_overrides(list(overrides))
    return [key for override in parsed for key in leaves(override.key_or_group, override.value())]


def _quoted(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else QuotedString(text, Quote.single).with_quotes()
