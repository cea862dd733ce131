"""What a model shows of itself, as plain data: text, tables and charts, from the top of a page down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns

KEY_AGES = (0, 20, 40, 65, 80)
CHARTED_AGE = 65
YEARS_SHOWN = 50


class Topic(Enum):
    FIT = auto()
    DIAGNOSTICS = auto()
    RESIDUALS = auto()
    IMPROVEMENTS = auto()
    FACTORS = auto()
    CHAINS = auto()
    FORECAST = auto()  # a model without one of its own is shown by the quantiles of its random paths
    CAUSES = auto()


@dataclass(frozen=True)
class Outset:
    """`year` is the first to be valued, and `forecast_years` are any that the user asks to see.

    With `detail` a model shows more of itself. `refit_years` are other periods to show its parameters for.
    """

    year: int
    forecast_years: tuple[int, ...] = ()
    detail: bool = False
    refit_years: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Digits:
    """How a figure is written. `optional` decimals show only where they are not zero."""

    decimals: int = 0
    grouped: bool = False
    percent: bool = False
    optional: int = 0


PLAIN, THREE, FOUR, FIVE, RATE = Digits(), Digits(3), Digits(4), Digits(5), Digits(6)
WHOLE, CENTS = Digits(grouped=True), Digits(2, grouped=True)
PERCENT, SHARE = Digits(percent=True), Digits(1, percent=True)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Detail:
    label: str
    text: str


@dataclass(frozen=True)
class Figure:
    label: str
    value: float
    digits: Digits
    comment: str = ""


@dataclass(frozen=True, eq=False)
class Column:
    """Text has no `digits`."""

    heading: str
    values: Sequence[object] | NDArray[Any]
    digits: Digits | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """`remarks` is a last column of long text."""

    columns: Sequence[Column]
    remarks: Column | None = None

    @classmethod
    def of(cls, columns: Columns, /, **shown: str | tuple[str, Digits]) -> "Table":
        """Of the named columns that are there, each with its heading and any digits."""
        described = {name: (how, None) if isinstance(how, str) else how for name, how in shown.items()}
        return cls([Column(how[0], columns[name], how[1]) for name, how in described.items() if name in columns])


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Shaded from −3 to 3. It leaves no room for a table under the same topic."""

    corner: str
    rows: Sequence[object]
    headings: Sequence[object]
    values: Floats


@dataclass(frozen=True, eq=False)
class Line:
    """`x` and `y` are columns of one of the topic's tables.

    The colour is that of a sex, or "neutral", or "strong", or else a place among colours that differ.
    """

    name: str
    x: Column
    y: Column
    colour: str | int
    look: Literal["line", "dashes", "points", "bars"] = "line"
    pale: bool = False


@dataclass(frozen=True)
class Scale:
    """A chart's axis. It may be rounded out from the values that it `covers`, or have a fixed `span` and `step`."""

    title: str
    digits: Digits | None = None
    covers: tuple[float, float] | None = None
    least_step: float = 0
    span: tuple[float, float] | None = None
    step: float | None = None
    logarithmic: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Scale
    y: Scale
    lines: Sequence[Line]


@dataclass(frozen=True, eq=False)
class Charts:
    """Charts side by side. They may be added later, with the tables that they draw."""

    row: list[Chart] = field(default_factory=list)


Exhibit = Heading | Note | Detail | Figure | Table | HeatMap | Charts
Exhibits = Iterator[Exhibit]


LOG_RATES = Scale("Central death rate", logarithmic=True)


def whole_scale(title: str, places: Ints | Floats) -> Scale:
    """For ages or years in rising order, with no tick between two whole ones."""
    return Scale(title, PLAIN, (places[0], places[-1]), least_step=1)


def rate_scale(title: str, rates: Floats) -> Scale:
    """In percent, and no wider than the rates need."""
    return Scale(title, Digits(1, percent=True, optional=3), (float(np.nanmin(rates)), float(np.nanmax(rates))))


def key_ages(first: int, last: int) -> Ints:
    """Those in this range, or else its first age."""
    ages = [age for age in KEY_AGES if first <= age <= last]
    if not ages and first <= last:
        ages = [first]
    return np.array(ages, dtype=np.int64)
