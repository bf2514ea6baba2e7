from tests.pools.matched import by_id, matched, said, spare, unit

REGIONS = [unit("n", owner="A"), unit("s", region="South", owner="A"), unit("w", region="West", owner="B")]
CENTRAL = "[depots.Central]\ntransport_days = { North = 4, South = 3 }\n"


def routes(tables):
    return [tuple(row) for row in tables["depots"][["depot", "serves_region", "transport_days"]].to_numpy()]


def test_with_no_depots_each_region_serves_itself_at_once():
    tables = matched([*REGIONS, spare("x"), spare("y", depot="Yard")], "[assumptions]\ntransport_days = 5")
    assert routes(tables) == [("Yard", "North", 0), *((name, name, 0) for name in ("North", "South", "West"))]
    assert list(tables["depots"]["owner"]) == ["A", "A", "A", "B"]
    assert by_id(tables, "pool_spares", "depot") == {"x": "North", "y": "Yard"}
    assert not said(tables)


def test_a_region_with_no_units_serves_its_owners_regions():
    settings = "[assumptions]\ntransport_days = 5\n[regions.South]\ntransport_days = 7"
    tables = matched([*REGIONS, spare("x", region="Store", owner="A")], settings)
    assert routes(tables)[:3] == [("Store", "North", 5), ("Store", "South", 7), ("North", "North", 0)]
    assert "(North, South), with transport_days of 5 to 7" in said(tables)["central_depot_assumed"]

    unowned = matched([*REGIONS, spare("x", region="Store", status="mobile")])
    assert [region for depot, region, _ in routes(unowned) if depot == "Store"] == ["North", "South", "West"]


def test_the_depot_of_an_owner_with_no_units_is_listed_and_its_spare_is_out_of_reach():
    tables = matched([*REGIONS, spare("x", region="Store", owner="C")])
    assert routes(tables)[0] == ("Store", "Store", 0)
    assert list(said(tables)) == ["spare_out_of_reach"]


def test_beside_given_depots_a_region_keeps_its_own_if_it_has_spares_there_or_is_not_served():
    tables = matched([*REGIONS, spare("x", region="South"), spare("y", depot="Central")], CENTRAL)
    assert routes(tables) == [
        ("Central", "North", 4),
        ("Central", "South", 3),
        ("South", "South", 0),
        ("West", "West", 0),
    ]
    assert list(tables["depots"]["owner"]) == ["A", "A", "A", "B"]
    assert not said(tables)


def test_a_station_that_holds_a_spare_comes_last_and_does_not_stand_in_for_its_regions_store():
    for settings, store in (("", "North"), (CENTRAL, "Central")):
        tables = matched([REGIONS[0], spare("x", station_id="Mill", depot="Mill"), REGIONS[1]], settings)
        north = tables["depots"].query("serves_region == 'North'")
        assert (list(north["depot"]), north["origin"].iloc[-1]) == ([store, "Mill"], "station")
        assert "undeclared_depot" not in said(tables)


def test_a_misspelt_depot_is_named_beside_the_nearest_given_one():
    tables = matched([*REGIONS, spare("x", depot="Centrall")], CENTRAL + 'owner = "Trust"')
    assert ("Centrall", "North", 0) in routes(tables)
    assert 'nearest known one is "Central"' in said(tables)["undeclared_depot"]
    assert tables["depots"]["owner"][0] == "Trust"
