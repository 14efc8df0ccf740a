"""Writing a dryer as a commented TOML file that reads back as the same dryer."""

import textwrap
from typing import Any

import tomlkit

from secador_sim.dryer.messages import allowed
from secador_sim.dryer.schema import Dryer
from secador_sim.dryer.section import Section

_WIDTH = 108


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH)]


def _keys(section: Section) -> list[str]:
    lines = []
    for key, field in type(section).model_fields.items():
        value: Any = getattr(section, key)
        if isinstance(value, Section) or not field.description:
            continue
        rule = allowed(field)
        span = f" ({rule.partition('from ')[2]})" if rule.startswith(("a number", "a whole")) else ""
        meaning = field.description[0].upper() + field.description[1:].rstrip(".") + span + "."
        entry = f"# {key} =" if value is None else f"{key} = {tomlkit.item(value).as_string()}"
        if key in section.implied and key not in section.model_fields_set:
            entry = f"# {entry}"
        if len(entry) <= 30 and len(meaning) <= _WIDTH - 32:
            lines.append(f"{entry:<31} # {meaning}")
        else:
            lines += [*_comment(meaning), entry]
    return lines


def dryer_text(dryer: Dryer, preface: str = "") -> str:
    """Return every key with its meaning and range. `preface` becomes the opening comment."""
    lines = [line for paragraph in preface.splitlines() for line in _comment(paragraph)]
    lines += _keys(dryer)
    for name in Dryer.model_fields:
        section = getattr(dryer, name)
        if isinstance(section, Section):
            summary = (type(section).__doc__ or "").strip().splitlines()[:1]
            lines += [
                "",
                f"[{name}]",
                *(line for text in summary for line in _comment(text)),
                *_keys(section),
            ]
    return "\n".join(lines) + "\n"
