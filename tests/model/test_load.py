import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from gridspares.model.load import LoadCurve, LoadShape, LoadShapes, unserved_power

curves = st.lists(st.integers(0, 100), min_size=2, max_size=8).map(lambda loads: sorted(loads, reverse=True))


@given(curves, st.floats(0, 110))
def test_unserved_power_equals_a_sum_over_the_hours(curve, capacity):
    hourly = np.interp((np.arange(8760) + 0.5) / 8760, np.linspace(0, 1, len(curve)), curve)
    assert unserved_power(curve, capacity) == pytest.approx(np.maximum(hourly - capacity, 0).mean(), abs=1e-4)


@given(st.lists(st.tuples(curves, st.floats(0, 2), st.floats(-10, 210)), min_size=1, max_size=5))
def test_stations_with_curves_of_any_lengths_each_get_their_own_sum(stations):
    stations += stations[:1]
    shapes, peaks, capacities = zip(*stations, strict=True)
    hours = (np.arange(8760) + 0.5) / 8760
    hourly = [peak * np.interp(hours, np.linspace(0, 1, len(shape)), shape) for shape, peak, _ in stations]
    unserved = LoadShapes(list(map(tuple, shapes))).unserved_power(
        np.arange(len(stations)), np.array(peaks), np.array(capacities)
    )
    assert unserved == pytest.approx(np.maximum(np.transpose(hourly) - capacities, 0).mean(axis=0), abs=1e-4)


def test_a_straight_curve_leaves_a_triangle_unserved():
    assert unserved_power([10, 2], [0, 2, 6, 10, 12]) == pytest.approx([6, 4, 1, 0, 0])


def test_curves_and_capacities_broadcast():
    unserved = unserved_power([[10, 2], [4, 4]], [[0], [3]])
    np.testing.assert_allclose(unserved, [[6, 4], [49 / 16, 1]])


def test_one_load_is_a_flat_curve():
    assert TypeAdapter(LoadCurve).validate_python([7]) == (7, 7)


@pytest.mark.parametrize(
    ("kind", "loads", "message"),
    [
        (LoadCurve, [], "highest to the lowest"),
        (LoadCurve, [2, 5], "highest to the lowest"),
        (LoadCurve, [2, -1], "greater than or equal to 0"),
        (LoadShape, [20, 4], "shares of the peak"),
    ],
)
def test_a_bad_curve_is_refused(kind, loads, message):
    with pytest.raises(ValidationError, match=message):
        TypeAdapter(kind).validate_python(loads)
