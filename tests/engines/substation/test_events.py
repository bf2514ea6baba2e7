from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.engines.substation.events import Outage, parse_event

BLOCKS = ("A", "B", "C", "D")


def written(text):
    return ["*".join(each.block + "!" * each.active for each in term) for term in parse_event(text, BLOCKS)]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("A + B * C", ["A", "B*C"]),
        ("(A + B) * (C + D)", ["A*C", "A*D", "B*C", "B*D"]),
        ("active( A )*(B\n+ ((C)))", ["A!*B", "A!*C"]),
        ("A * B + B * A", ["A*B"]),
        ("A * A + active(B) * B", ["A", "B!"]),
    ],
)
def test_an_event_multiplies_out_to_its_distinct_terms(text, terms):
    assert written(text) == terms


def test_a_block_may_be_called_active_or_hold_a_hyphen():
    assert parse_event("active + T-1", ["active", "T-1"]) == [(Outage("active"),), (Outage("T-1"),)]


sums = st.lists(st.sampled_from(BLOCKS), min_size=1, max_size=3)


@given(st.lists(st.lists(sums, min_size=1, max_size=2), min_size=1, max_size=4))
def test_the_terms_hold_exactly_when_the_event_does(products):
    text = " + ".join(" * ".join(f"({' + '.join(factor)})" for factor in each) for each in products)
    terms = parse_event(text, BLOCKS)
    for states in product([False, True], repeat=len(BLOCKS)):
        down = dict(zip(BLOCKS, states, strict=True))
        expected = any(all(any(map(down.get, factor)) for factor in each) for each in products)
        assert any(all(down[each.block] for each in term) for term in terms) == expected


@pytest.mark.parametrize(
    ("text", "fault", "character"),
    [
        ("A + B2", 'unknown block "B2"', 5),
        ("A + ", "found the end", 5),
        ("", "found the end", 1),
        ("A B", 'expected "+" or "*" but found "B"', 3),
        ("(A + B", 'expected ")"', 7),
        ("A + B)", 'found ")"', 6),
        ("A * * B", 'found "*"', 5),
        ("A - B", 'found "-"', 3),
        ("A * B * C", "three blocks", 7),
        ("A * (B + C * D)", "three blocks", 3),
        ("active(A + B)", 'expected ")"', 10),
        ("abs(A)", 'unknown block "abs"', 1),
    ],
)
def test_a_bad_event_is_refused_with_a_pointer_at_the_fault(text, fault, character):
    with pytest.raises(ValueError, match=f"at character {character},") as refusal:
        parse_event(text, BLOCKS)
    message, excerpt, pointer, _ = str(refusal.value).split("\n")
    assert fault in message
    assert excerpt == "    " + text
    assert pointer.index("^") == 4 + character - 1


def test_an_event_too_deep_or_too_long_is_refused():
    with pytest.raises(ValueError, match="nest more than"):
        parse_event("(" * 5000 + "A" + ")" * 5000, BLOCKS)
    many = [f"B{number}" for number in range(100)]
    with pytest.raises(ValueError, match="more than 2,000 terms"):
        parse_event(f"({'+'.join(many)}) * ({'+'.join(many)})", many)
