"""A formula as a tree. The engine parses it; here its references are placed and its prefixes dropped."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Area, Place, position
from xlmort.cells.grid import ERROR_CODES
from xlmort.functions.values import Failure

SPILL = "ANCHORARRAY"  # how a file writes A1#
UNREADABLE = "?"  # stands for a formula that cannot be parsed, with whatever it seems to refer to as arguments

_SHEET = r"(?:'(?P<quoted>(?:[^']|'')+)'!|(?P<bare>(?:\[\d+\])?[^!'\[\]]*)!)?"
_CORNER = r"(?:(\$?)([A-Z]{1,3}))?(?:(\$?)(\d+))?"
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+"
_REFERENCE = re.compile(rf"{_SHEET}(?:(?P<area>{_AREA})|(?P<name>[^\[]*)(?P<part>\[.*)?)", re.IGNORECASE | re.DOTALL)
_PLAIN_CELL = re.compile(r"\$?([A-Z]{1,2})\$?([1-9][0-9]{0,5})")
_WORD = re.compile(r"(?:'(?:[^']|'')+'!)?[\w.$:!]+\(?")
_PREFIXES = re.compile(r"^(?:_xl(?:fn|udf|l|ws)\.)+", re.IGNORECASE)
_DELETED_SHEET = re.compile(rf"#REF!(?:{_AREA}|#REF!)")
_OPERATORS = {"#": SPILL, "@": "SINGLE"}


class CannotEvaluate(Exception):
    """Only a spreadsheet can calculate this."""


@dataclass(slots=True)
class Reference:
    sheet: str | None
    area: Area


@dataclass(slots=True)
class Name:
    """A defined name, or with `part` a structured reference to an Excel table."""

    sheet: str | None
    name: str
    part: str | None = None


@dataclass(slots=True)
class Call:
    """Of a function, or of an operator under its sign."""

    name: str
    arguments: list[Node]


@dataclass(slots=True)
class Constant:
    value: float | str | bool | Failure | None  # None is an omitted argument


@dataclass(slots=True)
class ArrayConstant:
    rows: list[list[Node]]


Node = Reference | Name | Call | Constant | ArrayConstant


def parse(text: str, shift: Place = (0, 0)) -> Node:
    """`shift` moves the relative references, as for a formula that was filled down."""
    if (tree := _tree(text)) is not None:
        return _node(tree, shift)
    words = _WORD.findall(text)
    return Call(UNREADABLE, [Call(_function(w[:-1]), []) if w[-1] == "(" else reference(w, shift) for w in words])


@lru_cache(maxsize=1024)
def _tree(text: str) -> dict[str, Any] | None:
    import formualizer

    try:
        root = formualizer.parse("=" + (_DELETED_SHEET.sub("#REF!", text) if "#REF!" in text else text))
    except (formualizer.ParserError, formualizer.TokenizerError):
        return None
    tree: dict[str, Any] = root.to_dict()
    if "#" in text:
        _mark_errors(root, tree)
    return tree


def _mark_errors(node: Any, tree: dict[str, Any]) -> None:
    """The engine's dictionary does not tell #N/A from the text "#N/A"."""
    if tree["node_type"] == "Literal" and isinstance(tree["value"], str) and node.to_formula().startswith("=#"):
        tree["node_type"] = "Error"
    branches = [tree[side] for side in ("operand", "left", "right") if side in tree]
    branches += [*tree.get("args", ()), *(item for row in tree.get("rows", ()) for item in row)]
    if tree["node_type"] != "Call":
        for child, branch in zip(node.children(), branches, strict=True):
            _mark_errors(child, branch)


def _node(tree: dict[str, Any], shift: Place) -> Node:
    match tree["node_type"]:
        case "Reference":
            return reference(tree["reference"], shift)
        case "BinaryOp":
            return Call(tree["operator"], [_node(tree["left"], shift), _node(tree["right"], shift)])
        case "Literal":
            return Constant(float(tree["value"]) if type(tree["value"]) is int else tree["value"])
        case "Function":
            return Call(_function(tree["name"]), [_node(each, shift) for each in tree["args"]])
        case "UnaryOp":
            return Call(_OPERATORS.get(tree["operator"], tree["operator"]), [_node(tree["operand"], shift)])
        case "Omitted":
            return Constant(None)
        case "Array":
            return ArrayConstant([[_node(each, shift) for each in row] for row in tree["rows"]])
        case "Error" if tree["value"].upper() in ERROR_CODES:
            return Constant(Failure(tree["value"].upper(), ""))
    # What is left is a LAMBDA that is called where it stands, or an error that Excel does not have.
    branches = [each for part in tree.values() for each in (part if isinstance(part, list) else [part])]
    inner = [_node(each, shift) for each in branches if isinstance(each, dict)]
    return Call("LAMBDA" if inner else UNREADABLE, inner)


@lru_cache(maxsize=1024)
def _function(written: str) -> str:
    """Ours lose the add-in that Excel puts in front, as in [1]!XM_QX. Another add-in's keep it, and stay unknown."""
    owner, _, name = written.rpartition("!")
    bare = _PREFIXES.sub("", name).upper()
    foreign = owner or name.lower().startswith(("_xll.", "_xludf."))
    return written if foreign and not bare.startswith("XM_") else bare


@lru_cache(maxsize=4096)
def reference(text: str, shift: Place = (0, 0)) -> Reference | Name:
    if shift == (0, 0) and (cell := _PLAIN_CELL.fullmatch(text)):  # as most are
        place = position(cell[1] + cell[2])
        return Reference(None, (*place, *place))
    found = _REFERENCE.fullmatch(text)
    assert found
    sheet = found["quoted"].replace("''", "'") if found["quoted"] else found["bare"] or None
    if not found["area"]:
        return Name(sheet, found["name"], found["part"])
    corners = [_corner(corner, shift) for corner in found["area"].split(":")]
    first, last = corners[0], corners[-1]
    if first is None or last is None:  # such as ZZZ1, which is a name
        return Name(sheet, found["area"])
    return Reference(sheet, first if first is last else spanning(first, last))


@lru_cache(maxsize=4096)
def _corner(text: str, shift: Place) -> Area | None:
    """A cell, a whole row or a whole column."""
    found = re.fullmatch(_CORNER, text.upper())
    assert found
    fixed_column, letters, fixed_row, digits = found.groups()  # a $ fixes the one after it
    row, column = position(f"{letters or 'A'}{digits or 1}")
    if column >= MAX_COLUMNS or not 0 <= row < MAX_ROWS:
        return None
    # A relative reference wraps round the edge of the sheet.
    row = row if fixed_row else (row + shift[0]) % MAX_ROWS
    column = column if fixed_column else (column + shift[1]) % MAX_COLUMNS
    top, bottom = (row, row) if digits else (0, MAX_ROWS - 1)
    left, right = (column, column) if letters else (0, MAX_COLUMNS - 1)
    return top, left, bottom, right


def spanning(one: Area, other: Area) -> Area:
    return min(one[0], other[0]), min(one[1], other[1]), max(one[2], other[2]), max(one[3], other[3])
