"""What the tests of the table reader share."""

from hypothesis import HealthCheck, settings
from numpy.testing import assert_allclose

seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def check(found, time, **series):
    assert_allclose(found.time, time, rtol=1e-12)
    assert set(found.series) == set(series)
    for name, values in series.items():
        assert_allclose(found.series[name], values, rtol=1e-12)
