"""Each rule's shares against figures worked by hand, and its refusals."""

from fractions import Fraction

import pytest
from pydantic import ValidationError

from solver import (
    Average,
    Game,
    Generations,
    InputError,
    Matrix,
    Raw,
    ResaleTree,
    Royalty,
    Stacked,
    Tbds,
    solve,
)

FAMILY = Generations(rates=[0.2, 0.1], creator=0.05)


def percent(*parts):
    return [Fraction(str(part)) / 100 for part in parts]


@pytest.mark.parametrize(
    ("mechanism", "parts"),
    [
        (FAMILY, percent(100)),
        (FAMILY, percent(25, 75)),
        (FAMILY, percent(15, 20, 65)),
        (FAMILY, percent(5, 10, 20, 65)),
        (FAMILY, percent(5, 0, 0, 10, 20, 65)),
        (Generations(rates=[], creator=0.1), percent(10, 0, 90)),
        (Tbds(alpha=0.4, fee=0.05), percent(15.2, 22.8, 57)),
        (Royalty(rate=0.05, fee=0.025), percent(4.875, 92.625)),
        (Royalty(rate=0.05, fee=0.025, fee_from="seller"), percent(5, 92.5)),
        (Raw(fee=0.1, fee_from="seller"), percent(0, 90)),
        # The seller's 10% cannot cover the fee, so the others' 90% shrinks to 72%.
        (Tbds(alpha=0.9, fee=0.28, fee_from="seller"), percent(64.8, 7.2, 0)),
        (Matrix(shares=[[1], [0.1, 0.1]], fee=0.5, fee_from="seller"), percent(0, 0)),
    ],
)
def test_the_parts_of_a_line(mechanism, parts):
    holders = len(parts)
    assert mechanism.exact_line_parts(holders) == parts
    assert mechanism.line_parts(holders) == pytest.approx(list(map(float, parts)), abs=1e-15)
    last_trade = mechanism.net_shares_for(ResaleTree.chain(holders))[-1]
    assert last_trade == pytest.approx([*map(float, parts), 0], abs=1e-15)


def test_generations_follow_the_line_and_not_the_numbering():
    tree = ResaleTree.of([0, 0, 1, 2, 3])
    assert FAMILY.exact_parts(tree, 5) == dict(zip([0, 1, 3], percent(15, 20, 65), strict=True))
    assert FAMILY.shares_for(tree)[4] == pytest.approx([0.15, 0.2, 0, 0.65, 0, 0])


@pytest.mark.parametrize(
    "mechanism",
    [
        Royalty(rate=0.7, fee=0.3, fee_from="seller"),
        Generations(rates=[0.7, 0.2], creator=0.1),
        Generations(rates=[0.3333333334] * 3),
    ],
)
def test_a_seller_left_with_nothing_has_exactly_nothing(mechanism):
    assert mechanism.line_parts(5)[-1] == 0
    assert sum(mechanism.exact_line_parts(5)) == 1 - Fraction(str(mechanism.fee))


@pytest.mark.parametrize("mechanism", [Stacked(rate=0.3), Matrix(shares=[[1], [0.5, 0.5]])])
def test_a_line_too_deep_for_the_rule_is_refused(mechanism):
    assert sum(mechanism.exact_line_parts(2)) == 1
    with pytest.raises(InputError, match=r"at most 1/4|needs row 5"):
        mechanism.exact_line_parts(5)


@pytest.mark.parametrize(
    "build",
    [
        lambda rate: Royalty(rate=rate),
        lambda rate: Stacked(rate=rate),
        lambda rate: Tbds(alpha=rate),
        lambda rate: Raw(fee=rate),
        lambda rate: Generations(rates=[0.1, rate]),
        lambda rate: Generations(rates=[], creator=rate),
    ],
)
@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        (250, r"250 basis points, write 0\.025\."),
        (5, r"5 percent, write 0\.05;"),
        ("2.5%", r"2\.5 percent, write 0\.025\."),
    ],
)
def test_a_percentage_or_basis_points_gets_a_hint(build, typed, hint):
    with pytest.raises(ValidationError, match=hint):
        build(typed)


def test_rates_above_the_whole_price_are_refused():
    with pytest.raises(ValidationError, match=r"and 'creator' sum to 1\.1"):
        Generations(rates=[0.5, 0.4], creator=0.2)


def test_new_fields_are_written_only_when_they_are_set():
    assert Average().model_dump() == {"type": "average", "fee": 0}
    assert Average(fee_from="Seller").model_dump()["fee_from"] == "seller"
    assert Generations(rates=[0.1]).model_dump().keys() == {"type", "fee", "rates"}


def test_solve_takes_its_rule_under_either_name_but_not_both():
    game = Game.chain([1, 2], [[0.5, 0.5]] * 2, trades=3, start=1)
    assert solve(game, mechanism=FAMILY).metrics == solve(game, shares=FAMILY).metrics
    for rules in ({}, {"mechanism": FAMILY, "shares": FAMILY}):
        with pytest.raises(TypeError, match="one mechanism"):
            solve(game, **rules)


@pytest.mark.parametrize("buyers", [0, -0.5, float("nan"), float("inf"), "1", None])
def test_buyers_must_be_a_positive_number(buyers):
    with pytest.raises(InputError, match="buyers/1: Must be a positive number"):
        ResaleTree.chain(2, [1, buyers])
