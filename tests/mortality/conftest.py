import pytest

from tests.support.populations import fitted, wandering


@pytest.fixture(scope="module")
def fit():
    return fitted(wandering())
