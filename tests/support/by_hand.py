"""A policy valued payment by payment, sharing no code or method with the product."""

import math


def payments(policy, death_year, years=140):
    """(time, outgo) for a life that dies in this policy year, at a uniform moment within it."""
    product, deferral = policy["product"], policy.get("deferral") or 0
    term = policy.get("term") or years
    premium_term = policy.get("premium term")
    if premium_term is None:
        premium_term = deferral if product == "annuity" else term

    def benefit(year):
        return policy["amount"] * (1 + (policy.get("escalation") or 0)) ** (year - deferral)

    flows = [(year, -(policy.get("premium") or 0)) for year in range(min(premium_term, death_year + 1))]
    if product in ("term", "whole life", "endowment") and deferral <= death_year < deferral + term:
        flows.append((death_year + 1, benefit(death_year)))
    if product in ("endowment", "pure endowment") and death_year >= deferral + term:
        flows.append((deferral + term, benefit(deferral + term - 1)))
    if product == "annuity":
        m = policy.get("frequency") or 1
        for year in range(deferral, min(deferral + term, death_year + 1)):
            for n in range(m) if policy.get("timing") == "advance" else range(1, m + 1):
                flows.append((year + n / m, benefit(year) / m * (1 - n / m if year == death_year else 1)))
    return flows


def death_years(q):
    """The probability of dying in each year, for a list of q that ends in 1."""
    return [rate * math.prod(1 - earlier for earlier in q[:year]) for year, rate in enumerate(q)]


def value(policy, q, discount):
    return sum(
        chance * sum(amount * discount(time) for time, amount in payments(policy, year))
        for year, chance in enumerate(death_years(q))
    )


def rates(policy, table, shock=lambda q, year: q):
    """The policy's q year by year; `table` gives q for an age and a policy year."""
    q = []
    while (base := table(policy["age"] + len(q), len(q))) < 1:
        factor = policy.get("mortality factor")
        q.append(min(1, shock(min(1, base * (1 if factor is None else factor)), len(q))))
    return [*q, 1]
