"""What a column's or channel's name says it holds."""

import re
import unicodedata
from dataclasses import dataclass

from beatgate.errors import BeatgateError

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_UNIT_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us usec micros microseconds",
    "ns": "ns nanos nanoseconds",
    "min": "min minutes",
    "samples": "samples",
    "g": "g",
    "mg": "mg",
    "m/s2": "m/s2 m/s^2 m/s/s mps2 ms2 ms-2",
    "mv": "mv",
    "uv": "uv",
}
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}
_OTHER_UNITS = re.compile(  # these convert nothing, but show that a row holds units
    r"v|volts?|counts?|adc|adu|lsb|raw|a\.?u\.?|samples?|bpm|1/min|hz|%|\u00b0c|degc|(\u00b0|deg|rad)/s|k?ohm|mmhg"
)
_NO_UNIT = ("", "-", "--", "\u2013", "\u2014", "n/a")
_ROLES = {
    "beats": r"^beats?$|\br ?peaks?$",
    "other": (
        r"\b(hr|bpm|\w*rate|marker|event|label|annotation|quality|status|lead ?off|dps|gauss|trig(ger)?|ttl|sync|peaks"
        r"|o(n|ff)sets|phase|subject|patient|participant|(gyro|magn?(?![a-z])|magneto|temp|resp|breath|pressure)\w*"
        r"|(e[eom]g|eda|gsr|a?bp|nibp|art|pap|cvp|icp|sp?o2|co2|sv)\d*)\b"
        r"|^(fp[12z]|[fcpo][1-8z]|t[3-6]) ([am][12]|[fcpot]p?[1-8z]|ref)$"  # two electrodes on the scalp
    ),
    "date": r"^(date|datum|day)$",
    "acceleration": r"^(acc\w*|a)? ?(axis )?[xyz]( axis| acc\w*)?$|\bacc\w*\b.*\b[xyz123]$",
    "time": r"time|zeit|^t$|^ts$|elapsed|epoch|^$",
    "rr": r"^(rr|r r|rri|ibi|nn|nni|ppi)\b|interval",
    "ppg": r"\b(ppg|pleth|photopleth|bvp|pulse|puls|green|infrared|ir|red)(?![a-z])|\bpleth",
    "ecg": r"e[ck]g|^cardiac$|\blead|ableitung|^(ml)?(i|ii|iii)$|^av[rlf]$|^(v|mcl|cm|cs|cc|mv) ?\d?$",
    "index": r"^(index|idx|n|no|nr|row|id|nseq|seq\w*|sample (index|number|no|#))$",
}


@dataclass(frozen=True)
class Name:
    role: str | None  # a key of _ROLES
    unit: str | None


def plain(text: str) -> str:
    """Folded so that case, width and the two spellings of micro do not matter."""
    return unicodedata.normalize("NFKC", text).casefold().replace("\u03bc", "u").strip(" \t'\"#")


def unit_of(text: str) -> str | None:
    return _UNITS.get(plain(text).replace(" ", ""))


def is_pulse(name: str) -> bool:
    """Whether intervals of this name come from an optical sensor."""
    return bool(re.match(r"pp[\W_i]|pulse", plain(name) + " "))


def is_unit(cell: str) -> bool:
    """Any unit that a recording's column may have, bare or in brackets."""
    bare = _bare(cell)
    return bool(unit_of(bare) or _OTHER_UNITS.fullmatch(bare))


def could_be_unit(cell: str) -> bool:
    """A unit, or a dash or the like in place of one."""
    return is_unit(cell) or _bare(cell) in _NO_UNIT or bool(re.fullmatch(r"[(\[]\D+[)\]]", cell))


def _bare(cell: str) -> str:
    return plain(cell).strip("()[]")


def key_words(name: str) -> list[str]:
    return [word for word in re.split(r"[\s_()\[\],:.]+|-(?!\d)", plain(name)) if word]


def meaning(name: str) -> Name:
    words = key_words(name)
    if not words:
        return Name(None, None)
    unit = _UNITS.get(words[-1])
    stem = " ".join(words[:-1] if unit else words)
    if not stem and unit not in SECONDS_PER_UNIT:
        return Name("ecg" if unit in ("mv", "uv") else None, unit)
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, stem)), None)
    if role is None and re.search(_ROLES["ecg"], _without_unit(name)):  # II (V)
        role = "ecg"
    return Name(role, unit)


def _before_brackets(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", plain(name))


def _without_unit(name: str) -> str:
    stem = _before_brackets(name)
    suffixed = re.fullmatch(r"(.+)[\s_](\S+)", stem)
    return suffixed[1] if suffixed and unit_of(suffixed[2]) else stem


def lead_position(lead: str, names: list[str]) -> int:
    """A lead given by name, with or without its unit, or by its position from 0."""
    for position, name in enumerate(names):
        if plain(lead) in (plain(name), _before_brackets(name), _without_unit(name)):
            return position
    if lead.isdecimal() and int(lead) < len(names):
        return int(lead)
    known = [f"{position} ({name})" for position, name in enumerate(names) if meaning(name).role == "ecg"]
    advice = f"its leads are {', '.join(known)}" if known else f"give a name, or a position from 0 to {len(names) - 1}"
    raise BeatgateError(f"it has no lead {lead!r}; {advice}")
