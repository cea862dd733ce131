"""The models, as cases of η(x, t) = a(x) + Σ b_i(x) k_i(t) + b_0(x) g(t − x).

They are those of Lee and Carter (1992), weighted as by Wilmoth (1993) or Poisson as by Brouhns and others (2002);
negative binomial as by Delwarde and others (2007) or, by age, Li and others (2009); of Renshaw and Haberman (2006); M5
to M8 of Cairns and others (2009); Plat's, with two of its period indexes; and that of Aro and Pennanen (2009).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, finite
from xlmort.errors import InputError, OptionError

LEE_CARTER, LOGIT_BASIS = "lee-carter", "logit-basis"
LINKS = LOG, LOGIT = "log", "logit"


class AgeOptions(Protocol):
    """Those of a fit's options that shape its functions of age."""

    @property
    def xc(self) -> float | None: ...

    @property
    def knots(self) -> ArrayLike | None: ...

    @property
    def basis(self) -> ArrayLike | None: ...


Loadings = Callable[[Floats, AgeOptions], Floats]


@dataclass(frozen=True)
class Spec:
    title: str
    formula: str
    static: bool = False  # whether it has a(x)
    period: Loadings | None = None  # the b_i; None where there is one, to be estimated
    cohort: Loadings | None = None  # b_0
    cohort_order: tuple[int, int, int] = (2, 0, 0)
    links: tuple[str, ...] = LINKS  # the first is the default
    estimator: Literal["likelihood", "svd", "wls"] = "likelihood"
    dispersion: Literal["one", "age"] | None = None


def _powers(count: int, sign: int = 1) -> Loadings:
    """1, x − x̄, and (x − x̄)² less its mean."""

    def loadings(x: Floats, options: AgeOptions) -> Floats:
        apart = sign * (x - x.mean())
        return np.array([apart**0, apart, apart**2 - apart.var()])[:count]

    return loadings


def _fading(x: Floats, options: AgeOptions) -> Floats:
    """M8's loading on the cohort effect, xc − x."""
    return np.array([(x[-1] if options.xc is None else options.xc) - x])


def _basis(x: Floats, options: AgeOptions) -> Floats:
    """The user's functions, or else hat functions on the knots."""
    name = "knots" if options.basis is None else "basis"
    try:
        if options.basis is not None:
            basis = np.atleast_2d(finite(options.basis, "it").T)
            if basis.ndim > 2 or basis.shape[1] != len(x):
                raise InputError(f"it needs a row for each of the {len(x)} fitted ages, and a column for each function")
        else:
            knots = x[[0, -1]] if options.knots is None else finite(options.knots, "they")
            if knots.ndim != 1 or len(knots) < 2 or (np.diff(knots) <= 0).any() or knots[0] > x[0] or knots[-1] < x[-1]:
                raise InputError(f"they must rise, from age {x[0]:g} or below to {x[-1]:g} or above")
            basis = np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
    except InputError as error:
        raise OptionError(name, str(error)) from None
    sizes = np.linalg.norm(basis, axis=1, keepdims=True)
    if not sizes.all() or np.linalg.matrix_rank(basis / sizes, tol=1e-7) < len(basis):
        raise OptionError(name, "the basis functions are linearly dependent on the fitted ages; remove one")
    return basis


_ONE = _powers(1)
_LEE_CARTER = Spec("Lee-Carter", "a(x) + b(x) k(t)", static=True)
_ON_LOG_RATES = replace(_LEE_CARTER, links=(LOG,))
_CBD = "k1(t) + (x − x̄) k2(t)"

MODELS = {
    LEE_CARTER: _LEE_CARTER,
    "lee-carter-svd": replace(_ON_LOG_RATES, title="Lee-Carter by SVD", estimator="svd"),
    "lee-carter-wls": replace(_ON_LOG_RATES, title="Lee-Carter by weighted least squares", estimator="wls"),
    "lee-carter-nb": replace(_ON_LOG_RATES, dispersion="one"),
    "lee-carter-nb-age": replace(_ON_LOG_RATES, title="Lee-Carter, dispersion by age", dispersion="age"),
    "cbd": Spec("Cairns-Blake-Dowd", _CBD, period=_powers(2)),
    "m6": Spec("M6", f"{_CBD} + g(t − x)", period=_powers(2), cohort=_ONE),
    "m7": Spec("M7", f"{_CBD} + ((x − x̄)² − s²) k3(t) + g(t − x)", period=_powers(3), cohort=_ONE),
    "m8": Spec("M8", f"{_CBD} + (xc − x) g(t − x)", period=_powers(2), cohort=_fading),
    "apc": Spec(
        "age-period-cohort", "a(x) + k(t) + g(t − x)", static=True, period=_ONE, cohort=_ONE, cohort_order=(1, 1, 0)
    ),
    "renshaw-haberman": Spec(
        "Renshaw-Haberman", "a(x) + b(x) k(t) + g(t − x)", static=True, cohort=_ONE, cohort_order=(1, 1, 0)
    ),
    "plat": Spec("Plat", "a(x) + k1(t) + (x̄ − x) k2(t) + g(t − x)", static=True, period=_powers(2, -1), cohort=_ONE),
    LOGIT_BASIS: Spec("Aro-Pennanen", "Σ b_i(x) k_i(t)", period=_basis, links=(LOGIT,)),
}
