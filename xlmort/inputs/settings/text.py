"""Settings as a user would type them."""

from datetime import date

import numpy as np

from xlmort.inputs.settings import kinds
from xlmort.inputs.settings.definitions import SETTINGS, Settings
from xlmort.mortality.bands import OPEN_END
from xlmort.spans import listed

_FILLED_IN = ("valuation_date", "fit_ages", "fit_years")  # wherever they have a value


def shown(settings: Settings, attribute: str) -> str:
    value, described = getattr(settings, attribute), SETTINGS[attribute]
    if value is None or value == ():
        return "none" if attribute in _FILLED_IN or described.default.startswith("none") else described.default
    if isinstance(value, bool):
        return "yes" if value else "no"
    if attribute in ("eta", "psi") and isinstance(value, float):
        return f"1/{1 / value:.10g}"
    if isinstance(value, float):
        return percent(value) if "%" in described.number_format else f"{value:.10g}"
    if described.parse is kinds.span:
        return f"{value[0]}+" if value[1] == OPEN_END else f"{value[0]}-{value[1]}"
    if attribute.endswith("_order") and isinstance(value, tuple):
        return f"ARIMA({','.join(map(str, value))})"
    if isinstance(value, tuple):
        return ", ".join(value) if isinstance(value[0], str) else listed(np.array(value))
    return str(value)


def in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def fitted_years(settings: Settings) -> str:
    years = shown(settings, "fit_years")
    return f"{years}, without {shown(settings, 'exclude_years')}" if settings.exclude_years else years
