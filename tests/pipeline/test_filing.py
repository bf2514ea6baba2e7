"""An invented list of stations, from `init` to a plan."""

import gridspares
from tests.pipeline.nights import QUICK
from tests.refreshing import refresh


def test_a_stations_spare_counts_and_what_is_bought_goes_to_the_regions_store(tmp_path):
    rows = [f"Site {n},69,12.47,20,1," for n in range(30)] + ["Abbey,69,12.47,12,2,1", "Big,138,12.47,40,1,"]
    text = "Substation,Primary kV,Secondary kV,Total MVA,No. of Transformers,No. of Spares\n" + "\n".join(
        rows
    )
    (tmp_path / "filing.csv").write_text(text)
    (config,) = gridspares.init(tmp_path, from_files=tmp_path / "filing.csv", assumed_age_years=50)
    written = config.read_text(encoding="utf-8").partition("[assumptions]")[0]
    config.write_text(written + QUICK.replace("years = 3", "years = 20"), encoding="utf-8")
    results = refresh(config)
    assert results["pools"]["spares_on_hand"].sum() == 1
    assert set(results["actions"].query("action == 'buy'")["depot"]) == {"All"}
    assert results["fleet_stocks"].query("depot == 'Abbey'")["design"].tolist() == ["69/12.47 kV, 6 MVA"]
