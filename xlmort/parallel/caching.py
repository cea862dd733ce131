"""A cached property for objects that many threads make at once."""

from functools import cached_property
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class cached(cached_property[_Value]):
    """Python 3.11's own holds one lock for all the instances of a class, so that threads would take turns."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))
