"""What a publisher's column holds: by its headings where they say, and else by its numbers."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from xlmort.cells.units import without_unit
from xlmort.inputs.improvement import MAX_IMPROVEMENT

Q, SURVIVORS, SCALE, OTHER = "qx", "lx", "improvement", "other"


def _symbol(letters: str) -> str:
    """Such as qx, q_y, q(x), q[x]+1 or qbar_x."""
    return rf"(?<![^\W\d_])(?:{letters})(?:bar)?[_ ]?[(\[]?[xy](?![^\W\d_])"


# The first that matches a heading holds.
_NAMES = [
    (
        OTHER,
        r"(?i)error|confidence|\b(?:lower|upper|ci|s\.?e|sd)\b|varian|central|force|hazard|lapse|incidence|premium",
    ),
    (SCALE, r"(?i)improvement|verbesserung|amélioration|^(?:projection )?scale\b|^(?:aa|bb|g2?)[_ ]?[xy]$"),
    (Q, rf"(?i){_symbol('n?q')}|^\W*\d*\s*q\W*$|probabili.*(?:death|dying|d[ée]c[eè]s|m(?:o|ue)rte)|death[ _]?prob"),
    (Q, r"(?i)probdeath|sterbewahrsch|sterftekans|quotients? de mortalit|riesgo de muerte|dödsrisk|dødssan"),
    (SURVIVORS, rf"{_symbol('l')}|(?i:survivors|surviving to|survivants|überlebende\b|overlevenden|sopravviventi)"),
    (SURVIVORS, r"(?i)supervivientes|sobreviventes|number (?:of lives|living|alive)"),
    (OTHER, rf"^{_symbol('[a-km-zA-KM-Zµμ]|n[mdLa]|mu')}\W*$|[(\[][a-zA-Zµμ]\(?[xy]\)?[)\]]|(?i:^n?m_?x\b|trend)"),
]
_SCALE_IN_A_TITLE = re.compile(r"improvement|\bscale\b|(?<![a-z])mp[ _-]?20\d\d|verbesserung|amélioration", re.I)
_LEAST_AGES = 5


def named_figure(heading: str) -> str | None:
    text = unicodedata.normalize("NFKC", without_unit(heading)[0]).strip()
    return next((figure for figure, words in _NAMES if re.search(words, text)), None)


def names_a_scale(title: str) -> bool:
    return bool(_SCALE_IN_A_TITLE.search(title))


def looks_like_mortality(by_age: Mapping[int, float], unit: int = 1) -> bool:
    """Rates that are low in middle age and rise after it. Zeros may pad their end."""
    rates = np.trim_zeros(np.array(list(by_age.values())) / unit, "b")
    if len(rates) < _LEAST_AGES or np.mean((rates >= 0) & (rates <= 1)) < 0.95 or by_age.get(40, 0) / unit > 0.1:
        return False
    too_low_when_old = list(by_age)[-1] >= 90 and max(rates) < 0.1
    return bool(rates[0] < 0.5 and rates[-1] > rates[len(rates) // 2] and not too_low_when_old)


def looks_like_survivors(by_age: Mapping[int, float]) -> bool:
    """Numbers that never rise, from a radix such as 100,000. A generation's may start late, after zeros."""
    living = np.trim_zeros(np.array(list(by_age.values())), "f")
    if len(living) < 3 or living[0] < 1000 or not np.log10(living[0]).is_integer():
        return False
    return bool(np.mean(np.diff(living) <= 0) > 0.95 and living[-1] < living[0])


def could_be_a_scale(by_age: Mapping[int, float], unit: int = 1) -> bool:
    sizes = np.abs(list(by_age.values())) / unit
    # A scale may rise with age too, but not manyfold.
    steep = looks_like_mortality(by_age, unit) and sizes[-1] > 5 * sizes[0] > 0
    return bool(np.mean(sizes <= MAX_IMPROVEMENT) > 0.95 and not steep)


def can_only_be_a_scale(by_age: Mapping[int, float]) -> bool:
    """No mortality is negative at several ages, or dies away at the oldest."""
    rates = list(by_age.values())
    dies_away = list(by_age)[-1] >= 100 and abs(rates[-1]) < 0.001 and max(rates) < 0.1
    return could_be_a_scale(by_age) and (sum(rate < 0 for rate in rates) > 2 or dies_away)
