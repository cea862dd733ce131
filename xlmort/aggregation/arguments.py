"""From the arguments of `aggregate` to a book of risks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlmort.aggregation.blocks import Block
from xlmort.aggregation.risks import Risks
from xlmort.arrays import Floats, Ints, finite, require
from xlmort.errors import InputError

Dependence = ArrayLike | Sequence[tuple[float, ArrayLike]]


def as_risks(
    amounts: ArrayLike,
    probabilities: ArrayLike,
    counts: ArrayLike | None,
    weights: ArrayLike | None,
    variances: ArrayLike | None,
    chances: ArrayLike | None,
    groups: ArrayLike | None,
    dependence: Dependence | None,
) -> Risks:
    y, q = finite(amounts, "amounts"), _column(probabilities, "probabilities")
    lives = _column(1 if counts is None else counts, "counts")
    s = np.append(0.0, _column([] if variances is None else variances, "variances"))
    require((q >= 0) & (q <= 1), q, "probabilities must lie between 0 and 1 (use counts for several lives)")
    require(lives >= 0, lives, "counts cannot be negative")
    require(s[1:] >= 0, s[1:], "variances cannot be negative")
    scenarios = _scenarios(dependence, len(s))
    causes = len(scenarios[0][1])
    w = _weights(weights, causes)
    p = np.ones((1, 1)) if chances is None else _shares(np.atleast_2d(finite(chances, "chances")), "chances")
    paid = _amounts(y, causes, p.shape[1], random=chances is not None)
    codes = None if groups is None else _codes(groups)

    # Only a true scalar stands for every row: a list of one is more likely a mistake.
    given = ((amounts, paid), (probabilities, q), (1 if counts is None else counts, lives))
    lengths = {len(column) for original, column in given if np.ndim(original)} | ({len(w), len(p)} - {1})
    lengths |= set() if codes is None else {len(codes)}
    if len(lengths) > 1:
        raise InputError("amounts, probabilities, counts and weights must have the same number of rows")
    size = lengths.pop() if lengths else 1
    shares = np.broadcast_to((w[:, :, None] * p[:, None]).reshape(-1, causes * p.shape[1]), (size, causes * p.shape[1]))
    outcomes = (1, 1) if paid.shape[1:] == (1, 1) else (causes, p.shape[1])
    paid = np.broadcast_to(paid, (size, *outcomes)).reshape(size, outcomes[0] * outcomes[1])
    columns = (np.arange(size), np.broadcast_to(lives, size), np.broadcast_to(q, size))
    whole = Block(*columns, np.repeat(np.arange(causes), p.shape[1]), shares.T, paid.T)
    return Risks(size, whole.by_grouping(codes), s, scenarios)


def _column(values: ArrayLike, name: str) -> Floats:
    array = np.atleast_1d(finite(values, name))
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a one-dimensional list")
    return array


def _amounts(y: Floats, causes: int, outcomes: int, *, random: bool) -> Floats:
    """Row by cause by outcome, with a length of one where they do not vary."""
    shaped = y if random else np.atleast_1d(y)[..., None]
    shaped = shaped[:, None] if shaped.ndim == 2 else shaped
    if (
        shaped.ndim != 3
        or shaped.shape[1] not in (1, causes)
        or shaped.shape[2] != outcomes
        or (y.ndim == 2 + random and shaped.shape[1] < causes)
    ):
        raise InputError(
            f"amounts must be a number or a one-dimensional list, or have a column for each of the {causes} causes; "
            "with chances, they need a last axis for the outcomes"
        )
    return shaped


def _weights(weights: ArrayLike | None, causes: int) -> Floats:
    if weights is None:
        if causes > 2:
            raise InputError("several variances need weights, to say which deaths each factor drives")
        return np.eye(causes)[-1:]
    w = np.atleast_2d(finite(weights, "weights"))
    if w.ndim > 2 or w.shape[1] != causes:
        raise InputError(f"weights need {causes} columns: the idiosyncratic one, then one for each other cause")
    return _shares(w, "weights")


def _shares(shares: Floats, name: str) -> Floats:
    require(shares >= 0, shares, f"{name} cannot be negative")
    totals = shares.sum(axis=-1)
    if shares.ndim != 2:
        raise InputError(f"{name} must be a list, or have a row for each life")
    require(np.abs(totals - 1) <= 1e-6, totals, f"each row of {name} must add up to 1")
    return np.asarray(shares / totals[:, None])


def _scenarios(dependence: Dependence | None, factors: int) -> list[tuple[float, Floats]]:
    if dependence is None:
        return [(1.0, np.eye(factors))]
    listed = list(dependence) if isinstance(dependence, Sequence) else []
    paired = listed and all(isinstance(each, Sequence) and len(each) == 2 and np.ndim(each[1]) == 2 for each in listed)
    pairs: list[Any] = listed if paired else [(1.0, dependence)]
    chances = _shares(
        np.array([[finite(pair[0], "a scenario's probability") for pair in pairs]]), "the scenarios' probabilities"
    )[0]
    loadings = [finite(pair[1], "dependence") for pair in pairs]
    if any(each.ndim != 2 or each.shape != (len(loadings[0]), factors) or (each < 0).any() for each in loadings):
        raise InputError(
            f"dependence needs a row for each cause and {factors} columns, the first a constant, none negative"
        )
    levels = np.tensordot(chances, loadings, 1).sum(axis=1)
    require(np.abs(levels - 1) <= 1e-6, levels, "each cause's loadings must add up to 1, on average over the scenarios")
    return [(float(chance), each / levels[:, None]) for chance, each in zip(chances, loadings, strict=True) if chance]


def _codes(groups: ArrayLike) -> Ints:
    """−1 where there is no label."""
    labels = np.asarray(groups, dtype=object)
    if labels.ndim != 1:
        raise InputError("groups must have a label, or None, for each row")
    places: dict[object, int] = {}
    blank = [label is None or label == "" or label != label for label in labels]
    return np.array(
        [-1 if none else places.setdefault(label, len(places)) for label, none in zip(labels, blank, strict=True)],
        dtype=np.int64,
    )
