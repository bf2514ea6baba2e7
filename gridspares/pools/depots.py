"""The depots, and the regions that each serves."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from gridspares.settings.supply import Depot
from gridspares.tables.pools import DEPOTS

Routes = dict[str, dict[str, tuple[float, str]]]
"""By depot and region served: the days of transport, and the rule that made the route."""


def form_depots(
    given: Mapping[str, Depot], units: pd.DataFrame, stock: pd.DataFrame, transport_days: Mapping[str, float]
) -> pd.DataFrame:
    """`stock` holds the spares and mobile units, and `transport_days` that setting by region."""
    owners = {str(region): _counted(rows) for region, rows in units.groupby("region")["owner"]}
    held = {str(depot): rows for depot, rows in stock.groupby("depot")}
    routes: Routes = {
        name: {region: (days, "given") for region, days in depot.transport_days.items()}
        for name, depot in given.items()
    }
    at_stations: Routes = {}
    for name, rows in held.items():
        if name not in given and name not in owners:
            reach = _undeclared(rows, owners, transport_days)
            if rows["at_station"].fillna(False).all() and set(rows["region"]) <= set(owners):
                at_stations[name] = {region: (days, "station") for region, (days, _) in reach.items()}
            else:
                routes[name] = reach
    served = {region for regions in routes.values() for region in regions}
    for region in owners:
        if not given or region not in served or (region in held and region not in given):
            routes.setdefault(region, {})[region] = (0.0, "region")
    routes |= at_stations  # last, so that what is bought goes to a store

    def owner_of(name: str) -> str | None:
        if name in given and given[name].owner is not None:
            return given[name].owner
        of_units = sum((owners.get(region, Counter()) for region in routes[name]), Counter[str]())
        of_stock = _counted(held[name]["owner"]) if name in held else Counter()
        counts = (of_units or of_stock) if name in given or name in owners else (of_stock or of_units)
        return max(sorted(counts), key=counts.__getitem__, default=None)

    return DEPOTS.frame(
        {"depot": name, "serves_region": region, "transport_days": days, "owner": owner, "origin": origin}
        for name, owner in zip(routes, map(owner_of, routes), strict=True)
        for region, (days, origin) in routes[name].items()
    )


def _undeclared(
    stock: pd.DataFrame, owners: Mapping[str, Counter[str]], transport_days: Mapping[str, float]
) -> dict[str, tuple[float, str]]:
    """It serves its spares' regions. For one with no units, it serves all the regions of their owner."""
    homes = sorted(set(stock["region"]))
    routes = {
        # It cannot stand in several regions at once.
        home: (0.0 if len(homes) == 1 else transport_days.get(home, 0.0), "register")
        for home in homes
        if home in owners
    }
    for home in homes:
        if home not in owners:
            whose = set(_counted(stock.loc[stock["region"] == home, "owner"]))
            for region, named in owners.items():
                if not whose or not named or whose & set(named):
                    days = max(transport_days.get(each, 0.0) for each in (home, region))
                    routes.setdefault(region, (days, "central"))
    return routes or dict.fromkeys(homes, (0.0, "register"))


def _counted(owners: pd.Series) -> Counter[str]:
    return Counter(owners.dropna().tolist())
