"""The functions that find cells. The engine does the searching; it cannot do the rest, as it holds so few cells."""

import math
import re
from bisect import bisect_left
from typing import cast

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Area
from xlmort.functions.values import Failure
from xlmort.headless.areas import overlap
from xlmort.headless.branching import whole
from xlmort.headless.evaluator import Evaluator, Handler, Mode, require_arguments
from xlmort.headless.formula import SPILL, Call, CannotEvaluate, Constant, Name, Node, parse, reference, spanning
from xlmort.headless.formula import Reference as Written
from xlmort.headless.limits import require_cells
from xlmort.headless.operands import (
    NOT_AVAILABLE,
    REF,
    VALUE,
    Array,
    Operand,
    Range,
    Scalar,
    Value,
    as_number,
    as_truth,
)
from xlmort.headless.operators import first_error

Table = Range | Array


class OtherWorkbook(CannotEvaluate):
    def __init__(self) -> None:
        super().__init__("it refers to another workbook, which only a spreadsheet opens")


def _table(ev: Evaluator, node: Node, mode: Mode) -> Table | Failure:
    operand = ev.operand(node, mode)
    if isinstance(operand, Range | Array):
        return operand
    return value if isinstance(value := ev.settled(operand), Failure) else ev.array(value)


def _doubtful(ev: Evaluator) -> Mode:
    return Mode.ARRAY if ev.is_array else Mode.DOUBTFUL


def _part(table: Table, area: Area) -> Table:
    """Counted from the table's own corner."""
    top, left, bottom, right = area
    if isinstance(table, Range):
        row, column = table.area[:2]
        return Range(table.sheet, (row + top, column + left, row + bottom, column + right))
    columns = [[table.at(row, column) for row in range(top, bottom + 1)] for column in range(left, right + 1)]
    return Array(columns, (bottom - top + 1, right - left + 1), returned=True)


def _line(table: Table, place: int, *, column: bool) -> Table:
    height, width = table.shape
    return _part(table, (0, place, height - 1, place) if column else (place, 0, place, width - 1))


def _is_omitted(call: Call, place: int) -> bool:
    return place >= len(call.arguments) or call.arguments[place] == Constant(None)


def _cell(ev: Evaluator, table: Table, row: int, column: int) -> Scalar:
    return cast(Scalar, ev.value_of(_part(table, (row, column, row, column)), Mode.ARRAY))


def _index(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, 3)
    table = _table(ev, call.arguments[0], Mode.ARRAY)
    places = [whole(ev.scalar(each, ev.unforced(mode))) for each in call.arguments[1:]]
    if isinstance(table, Failure) or first_error(*places):
        return first_error(table, *places)
    (height, width), given = table.shape, cast(list[int], places)
    if len(given) == 1 and min(height, width) > 1:
        raise CannotEvaluate("it gives INDEX a table but no column, on which spreadsheets disagree")
    if len(given) == 1:
        given = [0, *given] if height == 1 else [*given, 0]
    row, column = given  # 0 stands for them all
    if min(row, column) < 0:
        return VALUE
    if row > height or column > width:
        return REF
    return _part(table, (max(row - 1, 0), max(column - 1, 0), (row or height) - 1, (column or width) - 1))


def _position(ev: Evaluator, wanted: Scalar, among: Array, *, exact: bool) -> float | Failure:
    """From 1. Unless `exact`, that of the last that is no greater."""
    if isinstance(wanted, Failure):
        return wanted
    if (search := (wanted, type(wanted), exact)) not in among.positions:
        among.positions[search] = _searched(ev, wanted, among, exact=exact)
    return among.positions[search]


def _searched(ev: Evaluator, wanted: Scalar, among: Array, *, exact: bool) -> float | Failure:
    if min(among.shape) > 1:
        raise CannotEvaluate("it searches more than one row or column at once")
    if wanted is None or wanted == "":
        raise CannotEvaluate("it looks up a blank, on which spreadsheets disagree")
    if not exact and not (among.is_sorted and type(wanted) in among.kinds):
        raise CannotEvaluate("it looks for the nearest match in a list that is not all of one kind and in order")
    if isinstance(wanted, str) and not (exact or (wanted.isalnum() and wanted.isascii())):
        raise CannotEvaluate("it puts accents or punctuation in order, which depends on the user's language")
    if isinstance(wanted, str) and ("~" in wanted or len(wanted) > 255):
        raise CannotEvaluate("it looks up a text that has a ~ or over 255 characters")
    if isinstance(wanted, float) and has_near_miss(among, wanted):
        raise CannotEvaluate("it looks up a number that is all but equal to one in the list; round it first")
    if isinstance(wanted, str) and among.numbers and re.fullmatch(r"[-+ \d.,%]+", wanted):
        raise CannotEvaluate(f"it looks for the text '{wanted}' among numbers, on which spreadsheets disagree")
    search = f"MATCH({ev.engine.written(wanted)},{ev.engine.written(among)},{0 if exact else 1})"
    return cast(float | Failure, ev.engine.values([search], ("#N/A",))[0])


def has_near_miss(among: Array, number: float) -> bool:
    """Excel, LibreOffice and the engine each have their own idea of how near is equal."""
    place = bisect_left(among.ascending, number)
    neighbours = among.ascending[max(place - 1, 0) : place + 2]
    return any(each != number and math.isclose(each, number, rel_tol=1e-13, abs_tol=1e-11) for each in neighbours)


def _match(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, 3)
    wanted, table = ev.known(call.arguments[0], mode), _table(ev, call.arguments[1], _doubtful(ev))
    kind = as_number(ev.scalar(call.arguments[2], mode)) if len(call.arguments) == 3 else 1.0
    if isinstance(table, Failure) or isinstance(kind, Failure):
        return first_error(wanted, table, kind)
    if kind not in (0, 1):
        raise CannotEvaluate("it gives MATCH a type other than 0 or 1, which only a spreadsheet calculates")
    among = ev.array(table)
    return ev.each(lambda each: _position(ev, each, among, exact=not kind), [wanted])


def _lookup_in_table(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 3, 4)
    mode, down = ev.unforced(mode), call.name == "VLOOKUP"
    wanted, table = ev.known(call.arguments[0], mode), _table(ev, call.arguments[1], _doubtful(ev))
    line = ev.known(call.arguments[2], mode)
    nearest = as_truth(ev.scalar(call.arguments[3], mode)) if len(call.arguments) == 4 else True
    if isinstance(table, Failure) or isinstance(nearest, Failure):
        return first_error(wanted, table, line, nearest)
    among, (height, width) = ev.array(_line(table, 0, column=down)), table.shape

    def looked_up(wanted: Scalar, line: Scalar) -> Value:
        if isinstance(number := whole(line), Failure) or isinstance(wanted, Failure):
            return first_error(wanted, number)
        inside = 1 <= number <= (width if down else height)
        if isinstance(found := _position(ev, wanted, among, exact=not nearest), Failure):
            if not inside:
                raise CannotEvaluate(f"it asks {call.name} for a line that its table does not have")
            return found
        if not inside:
            return VALUE if number < 1 else REF
        row, column = (int(found), number) if down else (number, int(found))
        return _cell(ev, table, row - 1, column - 1)

    return ev.each(looked_up, [wanted, line])


def _lookup(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, 3)
    wanted, tables = ev.known(call.arguments[0], mode), [_table(ev, each, Mode.ARRAY) for each in call.arguments[1:]]
    keys, results = tables[0], tables[-1]
    if isinstance(keys, Failure) or isinstance(results, Failure):
        return first_error(wanted, keys, results)
    if len(tables) == 1:
        down, last = keys.shape[0] >= keys.shape[1], min(keys.shape) - 1  # it searches along the longer side
        keys, results = _line(keys, 0, column=down), _line(keys, last, column=down)
    if min(keys.shape) > 1 or sorted(keys.shape) != sorted(results.shape):
        raise CannotEvaluate("it gives LOOKUP lists of different lengths")
    among, table = ev.array(keys), results

    def looked_up(wanted: Scalar) -> Value:
        if isinstance(found := _position(ev, wanted, among, exact=False), Failure):
            return found
        place = int(found) - 1
        return _cell(ev, table, place, 0) if table.shape[1] == 1 else _cell(ev, table, 0, place)

    return ev.each(looked_up, [wanted])


def _xlookup(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 3, 6)
    wanted = ev.known(call.arguments[0], mode)
    keys, results = (_table(ev, each, _doubtful(ev)) for each in call.arguments[1:3])
    match_mode = 0 if _is_omitted(call, 4) else ev.scalar(call.arguments[4], mode)
    search_mode = 1 if _is_omitted(call, 5) else ev.scalar(call.arguments[5], mode)
    if isinstance(keys, Failure) or isinstance(results, Failure):
        return first_error(wanted, keys, results)
    down, among, table = keys.shape[1] == 1, ev.array(keys), results
    # MATCH takes * and ? for wildcards, and the last of equal numbers. XLOOKUP does neither.
    repeats = match_mode and len(among.ascending) < sum(cell is not None for cell in among)
    if match_mode not in (0, -1) or search_mode != 1 or repeats:
        raise CannotEvaluate("XLOOKUP is calculated here only for an exact match, or the next smaller in a rising list")
    along = 0 if down else 1
    if min(keys.shape) > 1 or keys.shape[along] != results.shape[along]:
        return VALUE

    def looked_up(wanted: Scalar) -> Operand:
        if isinstance(wanted, str) and {"*", "?"} & set(wanted):
            raise CannotEvaluate("it gives XLOOKUP a * or a ?")
        found = _position(ev, wanted, among, exact=not match_mode)
        if found == NOT_AVAILABLE and not isinstance(wanted, Failure) and not _is_omitted(call, 3):
            return ev.operand(call.arguments[3], mode)
        return found if isinstance(found, Failure) else _line(table, int(found) - 1, column=not down)

    if isinstance(wanted, Array):
        return ev.each(lambda each: ev.value_of(looked_up(each), Mode.ARRAY), [wanted])
    return looked_up(wanted)


def _cells(ev: Evaluator, call: Call, place: int, mode: Mode) -> Range | Failure:
    operand = ev.operand(call.arguments[place], ev.unforced(mode))
    if not isinstance(operand, Range | Failure):
        raise CannotEvaluate(f"it gives {'#' if call.name == SPILL else call.name} something other than cells")
    return operand


def _offset(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 3, 5)
    if isinstance(start := _cells(ev, call, 0, mode), Failure):
        return start
    sizes = [
        usual if _is_omitted(call, place) else whole(ev.scalar(call.arguments[place], ev.unforced(mode)))
        for place, usual in enumerate((0, 0, *start.shape), 1)
    ]
    if error := first_error(*sizes):
        return error
    down, across, height, width = cast(list[int], sizes)
    if min(height, width) < 0:
        raise CannotEvaluate("it gives OFFSET a negative size, on which spreadsheets disagree")
    top, left = start.area[0] + down, start.area[1] + across
    inside = 0 <= top < top + height <= MAX_ROWS and 0 <= left < left + width <= MAX_COLUMNS
    return Range(start.sheet, (top, left, top + height - 1, left + width - 1)) if inside else REF


def _indirect(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 1, 2)
    text, *style = (ev.scalar(each, ev.unforced(mode)) for each in call.arguments)
    if error := first_error(text, *style):
        return error
    if not isinstance(text, str) or not text:
        return REF
    if "]" in text.rpartition("!")[0] or ".xl" in text.rpartition("!")[0].lower():
        raise OtherWorkbook
    if (style and as_truth(style[0]) is not True) or not isinstance(parse(text), Written | Name):
        raise CannotEvaluate(f"it gives INDIRECT '{text[:40]}', which is not an A1 reference or a name")
    target = reference(text.strip())
    if target.sheet is not None and ":" not in target.sheet and not ev.names.spanned(target.sheet):
        return REF
    if isinstance(target, Name) and not isinstance(ev.names.meaning(target, ev.at, ev.scope)[0], Written):
        raise CannotEvaluate(f"it gives INDIRECT the name {target.name}, which is not simply cells")
    return ev.operand(target, mode)


def _between(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    """A colon spans two ranges, and a space takes what they share."""
    one, other = _cells(ev, call, 0, mode), _cells(ev, call, 1, mode)
    if isinstance(one, Failure) or isinstance(other, Failure):
        return first_error(one, other)
    if one.sheet != other.sheet:
        raise CannotEvaluate("it makes one range of cells on two sheets")
    area = spanning(one.area, other.area) if call.name == ":" else overlap(one.area, other.area)
    return Range(one.sheet, area) if area else Failure("#NULL!", "")


def _spill(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 1, 1)
    if isinstance(anchor := _cells(ev, call, 0, mode), Failure):
        return anchor
    ev.cells.require([(anchor.sheet, anchor.area)])
    return Range(anchor.sheet, ev.cells.extent((anchor.sheet, *anchor.area[:2])) or anchor.area)


def _single(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    """How a file writes @."""
    require_arguments(call, 1, 1)
    operand = ev.operand(call.arguments[0], mode)
    if isinstance(operand, Range):
        return ev.intersection(operand)
    return operand.at(0, 0) if isinstance(operand, Array) else operand


def _size(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 1, 1)
    table = _table(ev, call.arguments[0], _doubtful(ev))
    return table if isinstance(table, Failure) else float(table.shape[1 if call.name == "COLUMNS" else 0])


def _place(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 0, 1)
    own = Range(ev.at[0], ev.cells.fixed_array(ev.at) or (*ev.at[1:], *ev.at[1:]))
    if isinstance(cells := _cells(ev, call, 0, mode) if call.arguments else own, Failure):
        return cells
    across = call.name == "COLUMN"
    top, left, bottom, right = cells.area
    first, last = (left, right) if across else (top, bottom)
    places: list[Scalar] = [float(each + 1) for each in range(first, last + 1)]
    if len(places) == 1:
        return places[0]
    require_cells(len(places))
    return Array.of_rows([places] if across else [[each] for each in places], returned=True)


def resized(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    """The cells that SUMIF or AVERAGEIF adds up."""
    tested, added = _cells(ev, call, 0, mode), _cells(ev, call, 2, mode)
    if isinstance(tested, Failure) or isinstance(added, Failure):
        return first_error(tested, added)
    return _part(added, (0, 0, tested.shape[0] - 1, tested.shape[1] - 1))


HANDLERS: dict[str, Handler] = {
    "INDEX": _index,
    "MATCH": _match,
    "VLOOKUP": _lookup_in_table,
    "HLOOKUP": _lookup_in_table,
    "LOOKUP": _lookup,
    "XLOOKUP": _xlookup,
    "OFFSET": _offset,
    "INDIRECT": _indirect,
    ":": _between,
    " ": _between,
    SPILL: _spill,
    "SINGLE": _single,
    "ROWS": _size,
    "COLUMNS": _size,
    "ROW": _place,
    "COLUMN": _place,
}
