"""What is shown of fits of `apci` and `mp`."""

from collections.abc import Sequence

from xlmort.arrays import aligned
from xlmort.mortality import improvements, usual_exhibits
from xlmort.mortality.convergence.fitted import ConvergingFitted
from xlmort.mortality.exhibits import (
    PLAIN,
    SHARE,
    Chart,
    Column,
    Detail,
    Exhibits,
    Heading,
    Line,
    Note,
    Scale,
    Table,
    whole_scale,
)


def of_fit(fits: Sequence[ConvergingFitted]) -> Exhibits:
    yield Heading("Assumptions")
    yield from (Detail(*each) for each in fits[0].assumptions().items())
    yield Detail("Trend risk", fits[0].scenario_source)
    yield Note("The number of parameters is the effective one, after smoothing.")
    charts: list[Chart] = []
    tables = [*improvements.by_year(fits, charts), *_starting_rates(fits, charts), *usual_exhibits.rates(fits, charts)]
    for axis in fits[0].terms():
        terms = {fit.sex: fit.terms()[axis] for fit in fits}
        tables += usual_exhibits.curves(axis, f"By {axis.lower()}", terms, charts)
    yield from usual_exhibits.in_rows(charts)
    yield from tables


def _starting_rates(fits: Sequence[ConvergingFitted], charts: list[Chart]) -> Exhibits:
    ages = max((fit.all_ages for fit in fits), key=len)
    columns, x = [age := Column("Age", ages, PLAIN)], whole_scale("Age", ages)
    for fit in fits:
        lines: list[Line] = []
        for colour, (name, rates) in enumerate(fit.starting_rates().items()):
            y = Column(f"{fit.sex.capitalize()}\n{name}", aligned(ages, fit.all_ages, rates), improvements.IMPROVEMENT)
            columns.append(y)
            lines.append(Line(name.capitalize(), age, y, colour, "dashes" if name == "long-term" else "line"))
        charts.append(Chart(f"Improvements in {fit.jump_off_year}: {fit.sex}", x, Scale("A year", SHARE), lines))
    yield Heading(f"Improvements in {fits[0].jump_off_year}, and the long-term rate")
    yield Table(columns)
