"""The Audit sheet: one policy, step by step, in live formulas that need no xlmort.

It is laid out from the policy's description, but its formulas share no arithmetic with the engine.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.addresses import column_letters
from xlmort.cells.grid import Grid
from xlmort.cells.words import key
from xlmort.sheets.audit_figures import Audited, Due
from xlmort.sheets.layout.breakdowns import policy_labels
from xlmort.sheets.layout.look import CENTS, PLAIN, RATE, count_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.layout.widths import on_two_lines
from xlmort.steps.results import Results
from xlmort.valuation.payments import (
    ACCIDENTAL,
    BENEFIT,
    BOTH,
    CERTAIN,
    FIRST,
    LEVEL,
    ON_DEATH,
    ON_LAPSE,
    SURRENDER_SHARE,
    WIDOWED,
    WIDOWED_EARLY,
    Flow,
)
from xlmort.workbook.sheet import Formula

_FACTOR, _PERCENT, _LAST_HEADING = "0.00000000", "0.00%", "Present\nvalue"
_LIVES = (("", ""), ("2", "second "))  # how the names and the headings of their columns differ
_STATES = {BOTH: "Both alive", FIRST: "First only", WIDOWED: "Second only", WIDOWED_EARLY: "Second only, early,"}
_INDICES = {LEVEL: "", BENEFIT: "*{index}", ACCIDENTAL: "*{index}*{accident}", SURRENDER_SHARE: "*{surrender}"}
# A couple's states after the step's deaths. Without a deferral, nobody is widowed early.
_AFTER_DEATHS = {
    BOTH: "{start0}*(1-{q})*(1-{q2})",
    FIRST: "({start1}+{start0}*{q2})*(1-{q})",
    WIDOWED: "({start2}+{start0}*{q}*IF({t}<{deferral},0,1))*(1-{q2})",
    WIDOWED_EARLY: "({start3}+{start0}*{q}*IF({t}<{deferral},1,0))*(1-{q2})",
}


@dataclass(frozen=True)
class _Column:
    """A name in braces is one of the policy's terms, or a column in the same row; with a prime, in the row before.

    A # in a name stands for the number of a life or of a payment.
    """

    heading: str
    number_format: str
    content: Floats | str  # values, or a formula
    first: float | str | None = None  # what the first row has instead


def own_columns(sheet: Grid) -> int:
    """How many columns of an earlier Audit sheet hold our formulas."""
    return max(
        (at + 1 for row in sheet.rows for at, cell in enumerate(row) if key(cell) == key(_LAST_HEADING)), default=0
    )


def fill(page: Page, results: Results) -> None:
    assert results.valued
    policy, i = Audited(results), results.inputs.audited
    page.sheet.one_page_wide = False
    page.note("A spreadsheet calculates the formulas when it opens the file. Times are months from the valuation date.")
    page.heading(f"Policy {policy_labels(results)[i]}: {policy.description}")
    for label, life in zip(("First life" if policy.couple else "Life", "Second life"), policy.lives, strict=False):
        page.detail(label, life.description)
    places = {
        name: f"$B${page.fact(label, float(x), kind).row + 1}" for name, (label, x, kind) in _terms(policy).items()
    }
    places |= _payments(page, policy)

    columns = {**dict(_given(policy)), **dict(_probabilities(policy)), **dict(_values(policy))}
    letters = {name: column_letters(place) for place, name in enumerate(columns)}
    page.heading("Result")
    top, first = page.row + 1, page.row + 8  # the rows of the BEL and of the first step, counted from 1
    rows = range(first, first + len(policy.months))
    page.fact(
        "BEL by these formulas",
        Formula(f"{places['count']}*SUM({letters['value']}{first}:{letters['value']}{rows[-1]})"),
        CENTS,
        key=True,
    )
    page.fact("BEL by xlmort", float(policy.of("count") * results.valued.per_life.bel[i]), CENTS)
    page.fact("Difference", Formula(f"B{top}-B{top + 1}"), RATE)

    def cells_in(row: int) -> dict[str, str]:
        here = {name: f"{letter}{row}" for name, letter in letters.items()}
        above = {f"{name}'": f"{letter}{row - 1}" for name, letter in letters.items()}
        # Those alive at the end of the deferral, of whom a guarantee is paid.
        at_start = {
            f"retiring{state}": f"${letters[f'start{state}']}${first + policy.retirement_step}"
            for state in policy.states
        }
        return places | here | above | at_start

    cells = list(map(cells_in, rows))

    def filled(column: _Column) -> list[object] | Floats:
        if not isinstance(column.content, str):
            return column.content
        contents = [column.content if column.first is None else column.first, *[column.content] * (len(rows) - 1)]
        return [
            Formula(each.format_map(at)) if isinstance(each, str) else each
            for each, at in zip(contents, cells, strict=True)
        ]

    page.heading(
        f"One {'couple' if policy.couple else 'life'}, {'year by year' if policy.step == 12 else 'month by month'}"
    )
    early = " Early means that the first life died in the deferral." if WIDOWED_EARLY in policy.states else ""
    page.note(
        "The columns before the q for a year are values; the rest are formulas. "
        f"Each payment's column is its expected present value.{early}"
    )
    page.table(*(Field(column.heading, filled(column), column.number_format) for column in columns.values()))


def _terms(policy: Audited) -> dict[str, tuple[str, float, str]]:
    terms = {
        "count": ("Couples" if policy.couple else "Lives", policy.of("count"), count_format(policy.of("count"))),
        "step": ("Months in a step", policy.step, PLAIN),
        "duration": ("Months in force", policy.of("duration"), PLAIN),
        "deferral": ("Months of deferral", policy.of("deferral"), PLAIN),
        "factor": ("Mortality factor", policy.lives[0].factor, "0.0%"),
    }
    if policy.couple:
        terms["factor2"] = ("Second mortality factor", policy.lives[1].factor, "0.0%")
    if policy.lapses:
        terms["lapsing"] = ("Last month of lapses", policy.last_lapse, PLAIN)
    if policy.has_loan:
        terms |= {
            "loan": ("Loan rate", policy.of("loan_rate"), _PERCENT),
            "term": ("Months of the loan", policy.of("term"), PLAIN),
        }
    if any(each.schedule.growth for each in policy.dues):
        terms["inflation"] = ("Expense inflation", policy.assumptions.expense_inflation, _PERCENT)
    return terms


def _payments(page: Page, policy: Audited) -> dict[str, str]:
    """Returns the cells of their terms."""
    if not (dues := policy.dues):
        return {}
    page.heading("Payments")
    page.note(
        "An amount that is paid in instalments is a year's total."
        + " Those for a spouse allow for the proportion married." * bool(policy.of("spouse_share") > 0)
    )
    _, *columns, _ = page.table(
        Field("Payment", [each.name for each in dues]),
        Field("Amount", [each.amount for each in dues], CENTS),
        Field("From\nmonth", [each.start for each in dues], PLAIN),
        Field("Until\nmonth", [each.until for each in dues], PLAIN),
        Field("Dates\na year", [each.schedule.frequency for each in dues], PLAIN),
        Field("With a date\nat month", [each.schedule.anchor for each in dues], PLAIN),
        Field("Paid", [policy.when(each) for each in dues]),
    )
    return {
        f"{name}{number}": f"${column_letters(cells.column)}${cells.row + number + 1}"
        for name, cells in zip(("amount", "from", "until", "frequency", "anchor"), columns, strict=True)
        for number in range(len(dues))
    }


def _given(policy: Audited) -> Iterator[tuple[str, _Column]]:
    yield "t", _Column("Month", PLAIN, policy.months.astype(np.float64))
    for (mark, lead), life in zip(_LIVES, policy.lives, strict=False):
        yield f"age{mark}", _Column(f"{lead}age\nin months".capitalize(), PLAIN, life.ages)
        yield f"table{mark}", _Column(f"{lead.capitalize()}q\nin the table", _FACTOR, life.table_q)
    if policy.lapses:
        yield "yearly_lapse", _Column("Lapse rate\na year", _PERCENT, policy.lapse_rates)
    if policy.follows(SURRENDER_SHARE):
        yield "surrender", _Column("Surrender\nshare", _PERCENT, policy.surrender_shares)
    if policy.follows(ACCIDENTAL):
        yield "accident", _Column("Accidental\nshare", _PERCENT, policy.accident_shares)
    if not policy.has_loan:
        yield "increase", _Column("Increase", _PERCENT, policy.increases)
    yield "to_start", _Column("Discount to\nthe start", _FACTOR, policy.discount(policy.months))
    yield "to_end", _Column("Discount to\nthe end", _FACTOR, policy.discount(policy.months + policy.step))
    for due in policy.dues:
        if due.schedule.event == ON_DEATH:
            yield "to_claim", _Column("Discount to\nthe claim", _FACTOR, -policy.worth(due)[1])
        elif 12 % due.schedule.frequency:
            yield "certain", _Column("Discounted\ninstalments", _FACTOR, policy.worth(due)[0])
            yield "forfeited", _Column("Discounted\nloss on death", _FACTOR, policy.worth(due)[1])


def _probabilities(policy: Audited) -> Iterator[tuple[str, _Column]]:
    for mark, lead in _LIVES[: len(policy.lives)]:
        yearly = "IF({table#}=1,1,MIN(1,{table#}*{factor#}))".replace("#", mark)
        yield f"yearly{mark}", _Column(f"{lead.capitalize()}q\nfor a year", _FACTOR, yearly)
        if policy.step == 12:
            in_step = "{yearly#}"
        elif policy.assumptions.constant_force:
            in_step = "1-(1-{yearly#})^(1/12)"
        else:
            in_step = "{yearly#}/(12-MOD({age#},12)*{yearly#})"
        yield f"q{mark}", _Column(f"{lead.capitalize()}q\nfor the step", _FACTOR, in_step.replace("#", mark))
    if policy.lapses:
        rate = (
            "1-(1-{yearly_lapse})^(1/12)"
            if policy.assumptions.monthly
            else "IF(MOD({duration}+{t}+{step},12)=0,{yearly_lapse},0)"
        )
        yield "lapse", _Column("Lapses at\nthe end", _FACTOR, "IF({t}+{step}<={lapsing}," + rate + ",0)")
    for state in policy.states:
        name = _STATES[state] if policy.couple else "In force"
        staying = "*(1-{lapse'})" * (policy.lapses and _includes(policy.in_force, state))
        starts_here = state == (BOTH if policy.couple else FIRST)
        yield (
            f"start{state}",
            _Column(f"{name}\nat the start", _FACTOR, f"{{end{state}'}}{staying}", float(starts_here)),
        )
        after = _AFTER_DEATHS[state] if policy.couple else "{start1}*(1-{q})"
        yield f"end{state}", _Column(f"{name}\nafter deaths", _FACTOR, after)


def _values(policy: Audited) -> Iterator[tuple[str, _Column]]:
    if policy.has_loan:
        left = "IF({loan}=0,1-{t}/{term},(1-(1+{loan}/12)^({t}-{term}))/(1-(1+{loan}/12)^(-{term})))"
        yield "index", _Column("Loan\noutstanding", RATE, left if policy.of("term") else "0")
    else:
        yield "index", _Column("Benefit\nindex", RATE, "{index'}*(1+{increase})", "1+{increase}")
    total = ""
    for number, due in enumerate(policy.dues):
        formula = (
            "IF(AND({t}>={from#},{t}<{until#}),{amount#}" + _INDICES[due.index] + "*" + _expected(policy, due) + ",0)"
        )
        yield f"paid{number}", _Column(on_two_lines(due.name), CENTS, formula.replace("#", str(number)))
        total += f"{'-' if due.schedule.flow == Flow.PREMIUMS else '+'}{{paid{number}}}"
    yield "value", _Column(_LAST_HEADING, CENTS, total.removeprefix("+") or "0")


def _includes(status: int, state: int) -> bool:
    """A status has a bit for each state."""
    return bool(status >> state & 1)


def _expected(policy: Audited, due: Due) -> str:
    """The present value in one step of an amount of 1."""

    def chance(when: str) -> str:
        cells = [f"{{{when}{state}}}" for state in policy.states if _includes(due.status, state)] or ["0"]
        return cells[0] if len(cells) == 1 else f"({'+'.join(cells)})"

    dates = due.schedule
    start, end = (chance("retiring"),) * 2 if dates.event == CERTAIN else (chance("start"), chance("end"))
    if dates.event == ON_DEATH:
        return f"({start}-{end})*{{to_claim}}"
    if dates.event == ON_LAPSE:
        return f"{end}*{{lapse}}*{{to_end}}"
    if 12 % dates.frequency:
        return f"({start}*{{certain}}-({start}-{end})*{{forfeited}})"
    date, there, discount = ("{t}", start, "{to_start}") if dates.in_advance else ("{t}+{step}", end, "{to_end}")
    growth = "*(1+{inflation})^({t}/12)" * bool(dates.growth)
    return f"IF(MOD({date}-{{anchor#}},12/{{frequency#}})=0,1/{{frequency#}},0){growth}*{there}*{discount}"
