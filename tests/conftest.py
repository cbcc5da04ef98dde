import pytest

from qhpm_bloqs.bloqs.framework import circuit
from qhpm_bloqs.simulation.conversion import as_gate


@pytest.fixture
def fresh_circuits():
    """A sabotaged bloq equals the sound one, so neither may be remembered across the test."""
    caches = (circuit._calls, circuit._outline, as_gate)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()
