"""Turns pydantic's account of a bad dryer file into one sentence: the key, the fault and what is allowed."""

import re
import types
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from secador_sim.dryer.schema import FORMAT_VERSION, Dryer
from secador_sim.dryer.section import Section
from secador_sim.dryer.store import KINDS
from secador_sim.errors import suggest


def _options(annotation: Any) -> list[Any]:
    """Return what an annotation may be, with unions opened and None left out."""
    if isinstance(annotation, types.UnionType) or str(get_origin(annotation)) == "typing.Union":
        return [option for option in get_args(annotation) if option is not type(None)]
    return [annotation]


def _section(name: str, kind: object = None) -> type[Section] | None:
    if name == "store":
        return KINDS.get(str(kind), KINDS["tube-bank"])
    option = _options(Dryer.model_fields[name].annotation)[0] if name in Dryer.model_fields else None
    return option if isinstance(option, type) and issubclass(option, Section) else None


def allowed(field: FieldInfo) -> str:
    """Describe the values that a key takes."""
    annotation = _options(field.annotation)[0]
    bounds = {name: getattr(rule, name) for rule in field.metadata for name in rule.__slots__}
    if "ge" in bounds:
        noun = "a whole number" if annotation is int else "a number"
        return f"{noun} from {bounds['ge']:g} to {bounds['le']:g}"
    if get_origin(annotation) is list:
        item = get_args(annotation)[0]
        if get_origin(item) is Literal:
            return f"a list out of {', '.join(get_args(item))}"
        return f"a list of {bounds['max_length']} numbers, each {allowed(get_args(item)[1])[9:]}"
    if get_origin(annotation) is Literal:
        return " or ".join(f'"{word}"' for word in get_args(annotation))
    if annotation is bool:
        return "true or false"
    if annotation is str:
        return f"text of 1 to {bounds['max_length']} letters" if bounds else "text in quotes"
    return "a table of keys"


def explain(error: ValidationError) -> str:
    """Word the first fault. An unknown key comes first, since a misspelling causes the others."""
    faults = error.errors(include_url=False)
    fault = next((fault for fault in faults if fault["loc"] == ("version",)), None) or next(
        (fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0]
    )
    place = [part for part in fault["loc"] if isinstance(part, str)]
    kind = place.pop(1) if place[:1] == ["store"] and place[1:2] and place[1] in KINDS else None
    key, value = ".".join(place), fault["input"]
    if fault["type"] == "value_error":
        message = str(fault["ctx"]["error"]).rstrip(".") + "."
        first = message.split()[0]
        section = _section(key, kind)
        if section and first in section.model_fields:
            return f"{key}.{message}"
        return message if first.startswith(f"{key}.") else f"in [{key}], {message}"
    if fault["type"] == "union_tag_invalid":
        given = str(fault["ctx"]["tag"])
        return f"store.kind = '{given}' is not a kind of store. {suggest(given, KINDS)}"
    if fault["type"] == "extra_forbidden":
        return f"there is no key '{key}'. {suggest(key, _keys(kind))}"
    if key == "version" and isinstance(value, int) and value > FORMAT_VERSION:
        return f"version = {value} is newer than this secador reads (1 to {FORMAT_VERSION}). Upgrade secador."
    owner = _section(place[0], kind) if len(place) > 1 else Dryer
    assert owner
    shown = repr(value) if len(repr(value)) <= 60 else repr(value)[:57] + "..."
    quoted = isinstance(value, str) and re.fullmatch(r"[-+.\d]+|true|false", value.strip().lower())
    hint = ", without quotes" if quoted else ""
    return f"{key} = {shown} is not allowed: it must be {allowed(owner.model_fields[place[-1]])}{hint}."


def _keys(store_kind: str | None) -> list[str]:
    keys = list(Dryer.model_fields)
    for name in Dryer.model_fields:
        if section := _section(name, store_kind):
            keys += [f"{name}.{key}" for key in section.model_fields]
    return keys
