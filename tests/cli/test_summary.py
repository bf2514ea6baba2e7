import pandas as pd

from gridspares.cli.summary import MAX_ACTIONS, MAX_REASONS, print_actions, print_changed_actions, print_plan
from gridspares.cli.warnings import print_warnings
from gridspares.planner.report.plan_tables import ACTIONS


def plans(regions, pools):
    figures = {"order_now": 1, "replacements_to_order": 0, "annual_saving": 1e6, "reason": "Order 1 spare."}
    return pd.DataFrame({"region": regions, "pool": pools, **figures})


def test_pools_of_one_name_in_two_regions_are_told_apart(capsys):
    pools = plans(["North", "South"], "Main")
    print_plan(pools, "table")
    print_warnings(pools.assign(origin="fleet", code="odd", message="It is odd."))
    out, error = capsys.readouterr()
    assert "Main (North): Order 1 spare.\nMain (South): Order 1 spare." in out
    assert "Main (North), and the like in 1 more: It is odd." in error


def test_reasons_that_are_left_out_are_counted(capsys):
    print_plan(plans("North", [f"North {number}" for number in range(MAX_REASONS + 2)]), "table")
    out = capsys.readouterr().out
    assert out.count("Order 1 spare.") == MAX_REASONS
    assert "The table `recommendations` has the reasons for 2 more pools." in out


def actions(*rows):
    usual = {
        "action": "buy",
        "year": 2026,
        "now": True,
        "design": "20 MVA",
        "rating_mva": 20,
        "depot": "North",
    }
    usual |= {"quantity": 1, "cost": 1.5e6, "reason": "It pays.", "region": "North", "pool": "Main"}
    return ACTIONS.scoped().conform(pd.DataFrame([usual | row for row in rows]))


MOVE = {"action": "move", "from_depot": "South", "asset_id": "SX", "cost": 50_000}


def test_the_actions_for_now_come_with_their_total_and_later_ones_apart(capsys):
    print_actions(actions({"quantity": 2, "cost": 3e6}, MOVE, {"now": False, "year": 2031}), "£")
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line]
    assert lines[0] == "Buy 2 spares and move 1 spare now, for £3.05 million."
    assert lines[3:] == [
        "Buy 2 20 MVA North 3,000,000",
        "Move 1 20 MVA South to North SX 50,000",
        "Total 3,050,000",
        "In 2031 the plan is to buy 1 spare, for £1.5 million.",
    ]


def test_a_line_says_where_its_unit_goes_and_a_reorder_whom_it_is_for(capsys):
    install = {"action": "install", "asset_id": "SX", "station_id": "S7", "cost": 0}
    relocate = {"action": "relocate", "asset_id": "T2", "station_id": "S8", "design": None, "depot": None}
    lines = actions(install, relocate, {"action": "reorder", "asset_id": "T9"})
    print_actions(lines)
    print_changed_actions(actions(), lines)
    out = " ".join(capsys.readouterr().out.split())
    for text in (
        "Install 1 20 MVA North to S7 SX 0",
        "Relocate 1 20 MVA To S8 T2",
        "Reorder 1 20 MVA North for T9",
        "install now: 20 MVA, unit SX, from North, at S7 0 1",
        "relocate now: unit T2, to S8 0 1",
    ):
        assert text in out


def test_the_total_counts_the_lines_that_are_left_out(capsys):
    print_actions(actions(*[{"cost": 100}] * (MAX_ACTIONS + 40)))
    assert (
        f"Total {100 * (MAX_ACTIONS + 40):,} The total includes 40 more lines, to buy 40 spares"
        in " ".join(capsys.readouterr().out.split())
    )


def test_a_plan_with_nothing_to_do_says_so(capsys):
    print_actions(actions())
    print_changed_actions(actions(), actions())
    out = capsys.readouterr().out
    assert "Order nothing now." in out and "unchanged" in out and "Total" not in out


def test_a_name_cannot_command_the_terminal(capsys):
    print_actions(actions({"depot": "\x1b[2J", "reason": "At \x1b[2J."}))
    assert "\x1b" not in capsys.readouterr().out


def test_only_the_actions_that_changed_are_printed(capsys):
    reorder = {"action": "reorder", "asset_id": "N03"}
    before = actions({"quantity": 2, "cost": 3e6}, MOVE)
    after = actions({"quantity": 2, "cost": 3e6, "year": 2027, "pool": "Other"}, reorder)
    print_changed_actions(before, after, "EUR")
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[3:]] == [
        "reorder now: 20 MVA, for N03, at North 0 1",
        "move now: 20 MVA, unit SX, from South, to North 1 0",
        "The actions for now cost EUR 4.5 million; they cost EUR 3.05 million before.",
    ]
