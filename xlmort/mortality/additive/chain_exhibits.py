"""What is shown of the Markov chains: their convergence, traces and histograms."""

import math
from collections.abc import Sequence

import numpy as np

from xlmort.arrays import Floats
from xlmort.mortality.additive.fitted import AdditiveFitted
from xlmort.mortality.exhibits import (
    PLAIN,
    SHARE,
    THREE,
    WHOLE,
    Chart,
    Charts,
    Column,
    Digits,
    Exhibits,
    Heading,
    Line,
    Note,
    Outset,
    Scale,
    Table,
)

_TRACE_POINTS, _TRACED_CHAINS, _BINS = 300, 12, 20


def shown(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    yield Heading("Convergence")
    yield Note(
        "Hamiltonian Monte Carlo. The chains should overlap, with no trend. The Fit sheet has each parameter's figures."
    )
    yield Table(
        [
            Column("Sex", [fit.sex for fit in fits]),
            Column("Chains", [len(fit.estimate.chains) for fit in fits], WHOLE),
            Column("Draws\nin each", [len(fit.estimate.chains[0].draws) for fit in fits], WHOLE),
            Column("Largest R-hat", [fit.rhat for fit in fits], THREE),
            Column("Least effective\nsize", [fit.ess for fit in fits], WHOLE),
            Column("Divergences", [sum(chain.divergences for chain in fit.estimate.chains) for fit in fits], WHOLE),
            Column("Converged", ["yes" if fit.converged else "NO" for fit in fits]),
        ]
    )
    traced = [each for fit in fits for each in _traced(fit).items()]
    yield from (rows := [Charts() for _ in traced])
    for (title, draws), charts in zip(traced, rows, strict=True):
        yield Heading(title)
        yield from _trace(title, draws, charts.row)
        yield from _histogram(title, draws, charts.row)


def _traced(fit: AdditiveFitted) -> dict[str, Floats]:
    """Chain by draw, under their titles."""
    found, sampled = fit.estimate, fit.estimate.sampled
    assert sampled
    names = found.layout.names()
    _, effective_sizes = fit.diagnosed
    slowest = int(np.flatnonzero(sampled.free)[effective_sizes.argmin()])
    places = {f"Slowest to mix: {names[slowest]}": slowest}
    for place in found.layout.places_named(found.options.traced_parameters):
        places[names[place] + f", {fit.sex}" * (place in found.layout.log_sigma)] = place
    draws = np.array(
        [found.layout.as_published(sampled.filled(c.draws))[:, list(places.values())] for c in found.chains]
    )
    logliks = {f"Log-likelihood, {fit.sex}": np.array([chain.logliks for chain in found.chains])}
    return logliks | dict(zip(places, np.moveaxis(draws, -1, 0), strict=True))


def _trace(title: str, draws: Floats, charts: list[Chart]) -> Exhibits:
    thinning = math.ceil(draws.shape[1] / _TRACE_POINTS)
    kept = np.arange(0, draws.shape[1], thinning)
    values, draw = draws[:_TRACED_CHAINS, kept], Column("Draw", kept + 1, PLAIN)
    series = [Column(f"Chain {n}", each, Digits(4, grouped=True)) for n, each in enumerate(values, 1)]
    yield Table([draw, *series])
    lines = [Line(each.heading, draw, each, place, "points") for place, each in enumerate(series)]
    y = Scale("Value", WHOLE if np.ptp(values) > 10 else None, (np.min(values), np.max(values)))
    charts.append(Chart(title, Scale("Draw", PLAIN, (0, kept[-1] + 1)), y, lines))


def _histogram(title: str, draws: Floats, charts: list[Chart]) -> Exhibits:
    counts, edges = np.histogram(draws, _BINS)
    digits = Digits(max(int(np.ceil(-np.log10(edges[1] - edges[0]))), 0), grouped=True)  # enough to tell bins apart
    middle = Column("Middle\nof bin", (edges[1:] + edges[:-1]) / 2, digits)
    share = Column("Share of\nall draws", counts / draws.size, SHARE)
    yield Heading("Its histogram")
    yield Table([middle, share])
    bars = [Line("Share of draws", middle, share, "strong", "bars")]
    charts.append(Chart(f"Histogram. {title}", Scale("Value", digits, step=4), Scale("Share of draws", SHARE), bars))
