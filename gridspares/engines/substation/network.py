"""The probability of each event, given which components are in stock."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridspares.engines.substation.study import Scheme
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray


class Terms(NamedTuple):
    """Terms of one form. Each row of `blocks` is a term's blocks, and `event` says whose term it is."""

    event: IntArray
    blocks: IntArray


class Network:
    """A scheme as arrays, by block and component."""

    def __init__(self, scheme: Scheme) -> None:
        self.components = components = scheme.components
        self.names = [each.name for each in components]
        self.switching_hours = scheme.switching_hours
        self.capacities_mw = np.array([each.capacity_mw for each in scheme.deficiencies])
        self.counts = np.array(
            [[held.get(name, 0) for name in self.names] for held in scheme.blocks.values()]
        )
        self.rates = self.counts * np.array([each.rate_per_year for each in components])
        active_rates = self.counts @ np.array([each.active_rate_per_year for each in components])
        self.active_rates: FloatArray = active_rates

        unrepairable = np.array([each.unrepairable_share for each in components])
        order = np.array([each.order_hours for each in components])
        repair = np.array([each.repair_hours or 0.0 for each in components])
        replace = np.array([each.replace_hours for each in components])
        self.use_per_year: FloatArray = unrepairable * self.rates.sum(axis=0)
        self.hours_with_spare = unrepairable * replace + (1 - unrepairable) * np.minimum(repair, replace)
        self.hours_without_spare = unrepairable * order + (1 - unrepairable) * repair

        self.maintenance_hours = np.array([each.maintenance_hours for each in components])
        visits = (self.counts > 0) * np.array([each.maintenance_per_year for each in components])
        self.maintained: FloatArray = visits * self.maintenance_hours / HOURS_PER_YEAR

        self.singles = _terms(scheme, form=(False,))
        self.pairs = _terms(scheme, form=(False, False))
        self.actives = _terms(scheme, form=(True, False))

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.asarray(self.counts.any(axis=0))

    @property
    def size(self) -> int:
        """About how many numbers one row of `event_probabilities` takes to work out."""
        terms = sum(len(each.event) for each in (self.singles, self.pairs, self.actives))
        return terms + sum(self.counts.shape) + len(self.capacities_mw)

    def event_probabilities(self, stocked: NDArray[np.bool_]) -> FloatArray:
        """A row of probabilities, by event, for each row that says which components are in stock."""
        renewal_hours = np.where(stocked, self.hours_with_spare, self.hours_without_spare)
        hours_down = self.rates @ renewal_hours.T
        down = hours_down / HOURS_PER_YEAR
        block_rates = self.rates.sum(axis=1, keepdims=True)
        mean_hours = hours_down / np.where(block_rates > 0, block_rates, 1.0)

        first, second = self.pairs.blocks.T
        overlaps = down[first] * down[second]
        for component in np.flatnonzero(self.maintained.any(axis=0)):
            hours, maintained = self.maintenance_hours[component], self.maintained[:, [component]]
            during_maintenance = down * hours / (mean_hours + hours)
            overlaps += during_maintenance[first] * maintained[second]
            overlaps += during_maintenance[second] * maintained[first]

        faulted, other = self.actives.blocks.T
        tripped = self.active_rates[faulted, None] * self.switching_hours / HOURS_PER_YEAR

        events = np.arange(len(self.capacities_mw))[:, None]
        by_event = (events == self.singles.event) @ down[self.singles.blocks[:, 0]]
        by_event += (events == self.pairs.event) @ overlaps
        by_event += (events == self.actives.event) @ (tripped * down[other])
        return by_event.T


def _terms(scheme: Scheme, form: tuple[bool, ...]) -> Terms:
    """The terms whose outages are active as `form` says. No form is all active: stock cannot change those."""
    position = {block: index for index, block in enumerate(scheme.blocks)}
    rows = []
    for event, terms in enumerate(scheme.events()):
        for term in terms:
            active_first = sorted(term, key=lambda outage: not outage.active)
            if tuple(outage.active for outage in active_first) == form:
                rows.append([event, *(position[outage.block] for outage in active_first)])
    table = np.array(rows, dtype=np.int64).reshape(len(rows), 1 + len(form))
    return Terms(table[:, 0], table[:, 1:])
