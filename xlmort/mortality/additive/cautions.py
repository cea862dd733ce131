"""The warnings of an additive fit. Each follows a name and a colon."""

from collections.abc import Iterator

from xlmort.mortality.additive.convergence import MAX_RHAT, MIN_ESS
from xlmort.mortality.additive.departures import LEAST_YEARS
from xlmort.mortality.additive.estimate import Estimate

_MOST_DIVERGENT = 0.01  # as a share of the draws
_OVERDISPERSED = 2.0  # the variance of a year's deaths, over the Poisson variance


def of_chains(found: Estimate, rhat: float | None, ess: float | None) -> Iterator[str]:
    """From the largest R-hat and the least effective sample size, which are None without chains."""
    if rhat is None or ess is None:
        return
    divergent = sum(chain.divergences for chain in found.chains)
    if not (rhat <= MAX_RHAT and ess >= MIN_ESS):
        yield (
            f"the chains have not converged: R-hat reaches {rhat:.2f}, and the effective sample size falls "
            f"to {ess:,.0f}. Take more draws, or estimate less."
        )
    elif divergent > _MOST_DIVERGENT * sum(len(chain.draws) for chain in found.chains):
        yield f"the chains have not converged: {divergent} steps diverged, so part of the posterior may be missed."


def of_risks(found: Estimate, population: Estimate, *, bands_depart: bool) -> Iterator[str]:
    """Where the gamma factors or the departures do not stand for the risk that they should."""
    totals, sigma = found.totals, found.layout.sigma(found.values)
    drifting = totals.drifting & found.anchor.estimated
    for place, cause in enumerate(found.panel.causes):
        if found.held[place]:
            yield (
                f"the factor for {cause} drifts from 1, taking over a trend. Its σ is held at "
                f"{sigma[place]:.3f}; forecasts of this cause depend on that figure more than their bands show."
            )
        elif drifting[place]:
            yield f"the factor for {cause} drifts from 1, taking over a trend; do not rely on its forecasts."
    if bands_depart and len(population.panel.years) < LEAST_YEARS:
        yield f"with under {LEAST_YEARS} years, the bands leave out departures from the trends, and are too narrow."
    scatter = float(((totals.observed - totals.expected).sum(axis=0) ** 2 / totals.expected.sum(axis=0)).mean())
    if not found.layout.factors.any() and scatter > _OVERDISPERSED:
        too_low = "capital is" if bands_depart else "bands and capital are"
        yield (
            f"each year's deaths have {scatter:,.0f} times the variance that the model allows, so its {too_low} "
            "too low. A common factor would take that up."
        )
