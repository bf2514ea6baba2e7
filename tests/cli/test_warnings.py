import pandas as pd

from gridspares.cli.warnings import print_run_warnings


def printed(capsys, *rows):
    print_run_warnings(pd.DataFrame([{"origin": "fleet", "region": "North"} | row for row in rows]))
    return " ".join(capsys.readouterr().err.split())


def test_warnings_to_act_on_come_first_by_money_and_none_is_hidden(capsys):
    checks = [{"code": f"c{n}", "message": f"Check {n}.", "level": "check"} for n in range(5)]
    acts = [{"code": f"a{n}", "message": f"Act {n}.", "level": "act"} for n in range(20)]
    acts[7]["money_at_stake"], acts[9]["money_at_stake"] = 2e5, 3e6
    text = printed(capsys, *checks, *acts)
    assert (
        "may be wrong: - [3,000,000 at stake, at present value] Act 9. "
        "- [200,000 at stake, at present value] Act 7. - Act 0." in text
    )
    assert "Act 19." in text and "Check 0." not in text
    assert "5 more to check" in text


def test_three_things_are_worth_checking_and_the_defaults_are_one(capsys):
    checks = [{"code": f"c{n}", "message": f"Check {n}.", "money_at_stake": n} for n in range(5)]
    defaults = [{"code": "default_used", "message": f"{name} is the default, 2."} for name in ("a_b", "c_d")]
    text = printed(capsys, *checks, *defaults)
    assert text.count("- ") == 3 and "Defaults stand in for a_b and c_d." in text
    assert text.endswith(
        "Check 4. - [3 at stake, at present value] Check 3. The table `warnings` also has 3 more to check."
    )


def test_a_caveat_of_every_pool_stands_once_and_one_to_act_on_names_them_all(capsys):
    pools = [{"pool": f"North {n}", "message": f"It is {n}."} for n in range(6)]
    assert "North 0, and the like in 5 more: It is 0." in printed(capsys, *(p | {"code": "c"} for p in pools))
    urgent = printed(capsys, *(pool | {"code": "c", "level": "act", "money_at_stake": 10} for pool in pools))
    assert urgent.count("It is") == 1
    assert "[10 at stake, at present value]" in urgent
    assert all(pool["pool"] in urgent for pool in pools)


def test_of_the_notes_only_the_unread_columns_are_shown(capsys):
    unread = {"code": "columns_unread", "message": 'Not read: "Colour".', "level": "note"}
    text = printed(capsys, unread, {"code": "bare_year", "message": "A year.", "level": "note"})
    assert ('"Colour"' in text, "A year." in text, "1 for the record" in text) == (True, False, True)
