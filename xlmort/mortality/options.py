"""Checks of a model's options."""

from collections.abc import Collection
from numbers import Real

from xlmort.errors import OptionError


def require_choice(options: object, **choices: Collection[object]) -> None:
    for name, known in choices.items():
        if (value := getattr(options, name)) not in known:
            raise OptionError(name, f"{value!r} is not available; use one of: {', '.join(map(str, known))}")


def require_number(
    options: object, words: Collection[str | None] = (), *, whole: bool = False, **ranges: tuple[float, float]
) -> None:
    """Each option must be in its range, or one of the words."""
    for name, (least, most) in ranges.items():
        value = getattr(options, name)
        if isinstance(value, Real) and not isinstance(value, bool):
            valid = least <= float(value) <= most and (not whole or hasattr(value, "__index__"))
        else:
            valid = isinstance(value, str | None) and value in words
        if not valid:
            others = "".join(f", nor '{word}'" for word in words if word)
            raise OptionError(
                name, f"{value!r} is not a {'whole ' * whole}number from {least:,.10g} to {most:,.10g}{others}"
            )
