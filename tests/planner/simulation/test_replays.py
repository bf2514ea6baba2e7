from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from gridspares.planner.problem.process import Process
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import SCREEN, Effort
from gridspares.planner.simulation import simulator
from gridspares.planner.simulation.agreement import as_planned
from gridspares.planner.simulation.replays import Replays, digest
from gridspares.planner.simulation.simulator import Sample, Simulator, simulate
from tests.planner.simulation.histories import process_and_plan
from tests.planner.simulation.strained_classes import responsive_class, strained_class


def two_regions_apart(seed):
    depots = [{"name": "N", "transport_days": {"north": 5}}, {"name": "S", "transport_days": {"south": 9}}]
    spares = [{"design": "large", "depot": depot, "age_years": 20} for depot in "NS"]
    keys = strained_class(seed, depots=depots, spares=spares, moves=[], orders=[], mobile_units=[])
    for number, station in enumerate(keys["stations"]):
        station["region"] = ("north", "south")[number % 2]
    return process_and_plan({key: value for key, value in keys.items() if key != "lead_time_sd_years"})


def figures(process, plan, replays):
    outcome = Evaluator(process, Effort(scale=0.05, replays=replays)).outcome(plan, SCREEN)
    plain = simulate(process, plan, 20, seed=0, replays=replays).measures
    return np.concatenate([each.ravel() for each in (*vars(outcome).values(), *plain.values())])


def with_one_number_changed(process):
    """Every number that describes the process, in turn."""

    def nudged(values):
        return np.where(np.isfinite(values), values * 1.25 + 0.01, values)[()]

    def each_field(holder):
        for field in fields(holder):
            if np.asarray(values := getattr(holder, field.name)).dtype == float and not isinstance(
                values, tuple
            ):
                yield field.name, replace(holder, **{field.name: nudged(values)})

    for name in ("units", "stations", "spares", "horizon"):
        for field, other in each_field(getattr(process, name)):
            if field != "rating_mva":  # no design would fit
                yield field, replace(process, **{name: other})
    for name in ("ageings", "stocks", "mobile_units", "responses"):
        for same in zip(*map(each_field, getattr(process, name)), strict=False):
            yield same[0][0], replace(process, **{name: tuple(other for _, other in same)})


@pytest.mark.parametrize("keys", [strained_class(0), responsive_class(5)], ids=["first come", "by need"])
def test_what_is_recalled_after_any_change_is_what_would_be_simulated(keys):
    process, plan = process_and_plan(keys)
    earlier = Replays()
    before, mattered = figures(process, plan, earlier), set()
    for name, other in with_one_number_changed(process):
        fresh = figures(other, plan, None)
        assert np.array_equal(figures(other, plan, Replays(earlier.used)), fresh), name
        mattered |= set() if np.array_equal(fresh, before) else {name}
    assert mattered >= {"age_years", "peak_load_mw", "discount_rate", "lead_time_years", "hazard_factor"}


def test_only_the_part_that_changed_is_simulated_again():
    process, plan = two_regions_apart(1)
    earlier = Replays()
    figures(process, plan, earlier)
    renewed = np.where(np.arange(len(process.units)) == 0, 0.0, process.units.age_years)
    later = Replays(earlier.used)
    figures(replace(process, units=replace(process.units, age_years=renewed)), plan, later)
    assert (len(later.used), len(later.used.keys() - earlier.used.keys())) == (4, 2)


@pytest.mark.parametrize("seed", [1, 2])
def test_parts_have_the_same_histories_apart_as_together(seed, monkeypatch):
    process, plan = two_regions_apart(seed)
    assert len(process.independent_parts()) == 2
    apart = simulate(process, plan, 300, seed)
    monkeypatch.setattr(Process, "independent_parts", lambda whole: [np.arange(len(whole.units))])
    together = simulate(process, plan, 300, seed)
    for name, values in together.measures.items():
        np.testing.assert_allclose(apart.measures[name], values, rtol=1e-9, atol=1e-3)
    np.testing.assert_allclose(apart.shortage_probability, together.shortage_probability)


def test_a_replay_is_the_same_however_many_cores_share_it(monkeypatch):
    process, plan = process_and_plan(strained_class(3))
    monkeypatch.setattr(simulator, "FAILURES_IN_A_SHARE", 10)
    monkeypatch.setattr(simulator, "UNITS_IN_A_TASK", 500)
    tallies = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        tallies.append(vars(Sample(Simulator(process), 256).replay(plan)))
    assert tallies[0]["claims"].any()
    for tally in tallies[1:]:
        np.testing.assert_equal(tally, tallies[0])


@given(st.lists(arrays(float, array_shapes(min_dims=0, min_side=0)), min_size=1, max_size=4))
def test_arrays_come_back_as_they_were_without_being_worked_out_again(values):
    earlier = Replays()
    earlier.recall(b"key", lambda: values)
    recalled = Replays(earlier.used).recall(b"key", pytest.fail)
    assert [(each.shape, each.tobytes()) for each in recalled] == [(v.shape, v.tobytes()) for v in values]


def test_a_digest_tells_shapes_apart_and_ignores_a_records_padding():
    assert digest(np.zeros((2, 3))) != digest(np.zeros((3, 2))) != digest(np.zeros(3), np.zeros(3))
    padded = np.dtype([("flag", bool), ("value", float)], align=True)
    one, other = (np.full(32, filling, np.uint8).view(padded) for filling in (0, 255))
    other["flag"], other["value"] = False, 0.0
    assert digest(one) == digest(other)


@pytest.mark.parametrize("seed", range(6))
def test_a_replay_that_ends_early_has_the_same_first_years_and_is_filed_apart(seed):
    process, plan = process_and_plan((strained_class, responsive_class)[seed % 2](seed))
    sample = Sample(Simulator(as_planned(process)), 64)
    whole, early = sample.replay(plan).by_batch, sample.replay(plan, until=2).by_batch
    assert whole[:, :, :2].any() and whole[:, :, 2:].any() and not early[:, :, 2:].any()
    np.testing.assert_allclose(early[:, :, :2], whole[:, :, :2], rtol=1e-9, atol=1e-6)
    assert sample.key(plan) != sample.key(plan, until=2)
