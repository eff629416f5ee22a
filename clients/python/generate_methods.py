"""Turns `past reference operations`, on standard input, into past_client/_generated.py. scripts/generate runs it.

Every query that has no hand-written method gets one. The output still has to be formatted.
"""

import ast
import json
import re
import sys
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from keyword import iskeyword
from pathlib import Path
from typing import TypedDict


class Parameter(TypedDict):
    flag: str
    unit: str
    required: bool
    repeatable: bool
    default: str
    field: str
    help: str


class Column(TypedDict):
    name: str
    type: str
    field: str
    condition: str


class Operation(TypedDict):
    command: str
    mode: str
    summary: str
    method: str
    parameters: list[Parameter]
    columns: list[Column]


SCOPE_FLAGS = {"--from", "--to", "--tz", "--local-time", "--where", "--group"}
FILTER_FLAGS = {"--area", "--hours", "--weekdays"}  # They become conditions, and so have no fields.

# These tables hold what was published before the methods were generated. A new query needs no entry.
_METHODS = {"similarity --pairs": "meetings", "clones --evidence": "evidence", "object": "object_properties"}
_METHODS |= {"export --changed-since": "export_changes"}
_KEYWORDS = {
    "--from": "start",
    "--to": "end",
    "--for": "duration",
    "--group": "group",
    "--with": "properties",
    "--where": "where",
    "--within-distance": "within_m",
}
_OWN_KEYWORDS = {
    ("visits", "--location"): "location",
    ("rule_add", "--on"): "on",
    ("evidence", "--evidence"): "object",
    ("object_properties", "KEY"): "objects",
    ("scenes", "FILE"): "scenes",
    ("roads_nearest", "--within"): "within_m",
    ("roads_reach", "--within"): "within_m",
    ("group_load", "FILE"): "frame",
    ("traffic_load", "FILE"): "frame",
    ("traffic_route", "KEY"): "locations",
}
_POSITIONAL = {("objects", "--match"): 'match: str = "*"', ("counts", "--interval"): "interval: Duration"}
_COLUMN_FIELDS = {("counts", "key"): "keys"}
_OWN_POSITION = {"lat": "lats", "lon": "lons"}  # A position that is in the response itself has an empty path.
_NOTES = {
    "counts": "`key` is text. It is empty without `by`, and for the edges that lack the property.",
    "spread": "Each other object comes once, the earliest first.",
}

_SUFFIXES = {"DISTANCE": "_m", "SPEED": "_kmh", "DENSITY": "_per_km"}
_READERS = {"text": "texts", "integer": "integers", "number": "reals", "time": "times"}

_HEAD = '''"""Written by scripts/generate from the declarations in src/api. Do not edit."""

from typing import Unpack

import pandas as pd

from past_client import _asking, _encoding, _units
from past_client._asking import Distance, Key, Keys, Moment, Names, Plan, Scope
from past_client._declared import Declared
from past_client._decoding import integers, reals, texts, times
from past_client._units import Duration, Length, Speed
'''


class UnsupportedError(Exception):
    """A declaration has something for which no code can be generated."""


@dataclass(frozen=True)
class _Kind:
    """How an argument is typed and sent. In `value`, {0} is its name."""

    annotation: str
    default: str = "None"
    value: str = "{0}"


def title(operation: Operation) -> str:
    return f"{operation['command']} {operation['mode']}".strip()


def method_name(operation: Operation) -> str:
    return _METHODS.get(title(operation)) or re.sub(r"[ -]+", "_", title(operation))


def keyword(operation: Operation, parameter: Parameter) -> str:
    """What Python calls a parameter: it has its unit in its name, and is a plural if it takes several values."""
    flag = parameter["flag"]
    if name := _OWN_KEYWORDS.get((method_name(operation), flag)) or _KEYWORDS.get(flag):
        return name
    name = _bare(flag).replace("-", "_") + _SUFFIXES.get(parameter["unit"], "")
    if parameter["repeatable"] and not name.endswith("s") and parameter["unit"] != "GEOJSON":
        name += "s"
    return f"{name}_" if iskeyword(name) else name


def offered(operation: Operation) -> list[Parameter]:
    """The parameters that a method takes.

    It has no --explain. `deadline_s` of the client stands for --deadline, `object_properties` for the --with that the
    command line looks up by itself, and the method's name for the switch that chooses a mode.
    """
    left_out = ("--explain", "--deadline", "--with", operation["mode"])
    return [each for each in operation["parameters"] if each["field"] or each["flag"] not in left_out]


def is_query(operation: Operation) -> bool:
    return bool(operation["columns"]) and {each["flag"] for each in operation["parameters"]} >= SCOPE_FLAGS


def hand_written() -> set[str]:
    """The public methods of the client's other base classes."""
    package = Path(__file__).parent / "src" / "past_client"
    modules = {path.stem: ast.parse(path.read_text()) for path in package.glob("*.py") if path.stem != "_generated"}
    classes = {node.name: node for tree in modules.values() for node in tree.body if isinstance(node, ast.ClassDef)}
    names = {"Client", *map(ast.unparse, classes["Client"].bases)} & classes.keys()
    return {node.name for name in names for node in classes[name].body if isinstance(node, ast.FunctionDef)}


def _bare(flag: str) -> str:
    """A parameter's name in a failure."""
    return flag.lstrip("-").lower()


def _rpc(operation: Operation) -> str:
    return operation["method"].rpartition("/")[2]


def _kind(parameter: Parameter) -> _Kind:
    flag, unit, default = parameter["flag"], parameter["unit"], parameter["default"]
    if not parameter["field"]:
        raise UnsupportedError(f"{flag} has no field in the request")
    is_key = unit in ("KEY", "OBJECT") or not flag.startswith("-")
    if parameter["repeatable"] and is_key:
        return _Kind("Keys", "()", "_asking.keys({0})")
    if is_key:
        return _Kind("Key", value="None if {0} is None else _encoding.key_text({0})")
    kinds = {
        "": _Kind("bool", "False"),
        "N": _Kind("int", default or "0"),
        "NUMBER": _Kind("float"),
        "DENSITY": _Kind("float"),
        "DISTANCE": _Kind("Length", value='_units.metres("{0}", {0})'),
        "SPEED": _Kind("Speed", value='_units.metres_per_second("{0}", {0})'),
        "DURATION": _Kind("Duration", value='_units.span("{0}", {0})'),
        "TIME": _Kind("Moment", value='None if {0} is None else _asking.timestamp({0}, scope.get("tz", "UTC"))'),
        "PLAN": _Kind("Plan", repr(default or "auto"), "_asking.plan({0})"),
        "KIND": _Kind("Distance", repr(default or "great-circle"), "_asking.distance({0})"),
    }
    if unit in kinds and not parameter["repeatable"]:
        return kinds[unit]
    if unit in (*kinds, "FILE", "SIZE", "LAT,LON", "SOUTH,WEST,NORTH,EAST", "DURATION|none") or flag == "--with":
        raise UnsupportedError(f"{flag} takes {unit}")
    return _Kind("Names", "()", "_asking.listed({0})") if parameter["repeatable"] else _Kind("str")


def _condition(operation: Operation, column: Column) -> str:
    """The expression for a condition such as "with --min-pairs or --rank" or "with --distance road"."""
    names = {each["flag"]: keyword(operation, each) for each in offered(operation)}
    tests = []
    for alternative in column["condition"].removeprefix("with ").split(" or "):
        flag, _, value = alternative.partition(" ")
        if flag not in names:
            raise UnsupportedError(f"the column {column['name']} comes only {column['condition']}")
        tests.append(f"{names[flag]} == {value!r}" if value else names[flag])
    return " or ".join(tests)


def _column(operation: Operation, column: Column) -> str:
    field = column["field"] or _COLUMN_FIELDS.get((method_name(operation), column["name"]))
    field = field or _OWN_POSITION.get(column["name"])
    if not field:
        raise UnsupportedError(f"the column {column['name']} has no field in the response")
    entry = f"{column['name']!r}: ({_READERS[column['type']]}, {field!r})"
    return f"**({{{entry}}} if {_condition(operation, column)} else {{}})" if column["condition"] else entry


def _docstring(operation: Operation, parameters: Sequence[Parameter]) -> str:
    names = {each["flag"]: keyword(operation, each) for each in offered(operation)}

    def paragraph(text: str, hanging: str = "") -> str:
        text = re.sub(r"--[a-z-]+", lambda flag: f"`{names[flag[0]]}`" if flag[0] in names else flag[0], text)
        text = text.replace("\\", "\\\\").replace('"""', "'''")
        return textwrap.fill(text, 117, initial_indent=" " * 8, subsequent_indent=" " * 8 + hanging)

    def described(parameter: Parameter) -> str:
        has_default = parameter["default"] and (method_name(operation), parameter["flag"]) not in _POSITIONAL
        default = f" (default: {parameter['default']})" if has_default else ""
        return paragraph(f"{names[parameter['flag']]}: {parameter['help']}{default}.", "    ")

    columns = ", ".join(f"{each['name']} {each['condition']}".strip() for each in operation["columns"])
    paragraphs = [
        paragraph(f"{operation['summary']}.").lstrip(),
        paragraph(f"Columns: {columns}. {_NOTES.get(method_name(operation), '')}"),
        "\n".join(map(described, parameters)),
    ]
    return '"""' + "\n\n".join(filter(None, paragraphs)) + '\n        """'


def _method(operation: Operation) -> str:
    name = method_name(operation)
    parameters = [each for each in offered(operation) if each["flag"] not in SCOPE_FLAGS | FILTER_FLAGS]
    positional: list[str] = []
    named: list[str] = []
    fields: list[str] = []
    for parameter in parameters:
        flag, argument, kind = parameter["flag"], keyword(operation, parameter), _kind(parameter)
        declaration, value = f"{argument}: {kind.annotation}", kind.value.format(argument)
        if parameter["required"] or flag == operation["mode"]:
            value = value.removeprefix(f"None if {argument} is None else ")
        else:
            declaration += " | None = None" if kind.default == "None" else f" = {kind.default}"
        is_positional = not flag.startswith("-") or flag == operation["mode"] or (name, flag) in _POSITIONAL
        (positional if is_positional else named).append(_POSITIONAL.get((name, flag), declaration))
        fields.append(f"{parameter['field']!r}: {value}")
    signature = ["self", *positional, *(["*", *named] if named else []), "**scope: Unpack[Scope]"]
    columns = ", ".join(_column(operation, each) for each in operation["columns"])
    return f"""
    def {name}({", ".join(signature)}) -> pd.DataFrame:
        {_docstring(operation, parameters)}
        return self._ask({_rpc(operation)!r}, scope, fields={{{", ".join(fields)}}}, columns={{{columns}}})
"""


def module(operations: Sequence[Operation], by_hand: Collection[str]) -> str:
    methods, keywords = [], {}
    for operation in operations:
        if method_name(operation) not in by_hand:
            if not is_query(operation):
                continue
            try:
                methods.append(_method(operation))
            except UnsupportedError as error:
                raise UnsupportedError(
                    f"no Python can be generated for `{title(operation)}`, since {error}; change its declaration, or "
                    f"write the method {method_name(operation)} in _queries.py"
                ) from None
        if names := {_bare(each["flag"]): keyword(operation, each) for each in offered(operation)}:
            keywords[_rpc(operation)] = names
    return f"""{_HEAD}

class Generated(Declared):{"".join(methods)}

# For each RPC, the keywords of the parameters that a failure may name.
KEYWORDS: dict[str, dict[str, str]] = {keywords!r}
"""


if __name__ == "__main__":
    try:
        print(module(json.load(sys.stdin), hand_written()))
    except UnsupportedError as unsupported:
        sys.exit(f"generate: {unsupported}")
