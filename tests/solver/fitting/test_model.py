import random
import runpy
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import entropy, norm

from solver import Average, InputError, Raw, quote, solve
from solver.fitting import FitOptions, fit
from tests.solver.fitting.markets import as_csv, lognormal_histories, markov_histories

EXAMPLES = Path(__file__).parents[3] / "examples"

SUPPORT = [5, 20, 100, 1000]
START = [0.4, 0.3, 0.2, 0.1]
# No smooth fit has this shape, so only the counts can recover it.
TRANSITION = np.array(
    [[0.1, 0.1, 0.8, 0.0], [0.5, 0.0, 0.1, 0.4], [0.0, 0.7, 0.1, 0.2], [0.3, 0.1, 0.0, 0.6]]
)


@pytest.fixture(scope="module")
def coarse():
    return fit(as_csv(lognormal_histories(3000)), FitOptions(levels=10, trades=3))


def test_a_known_transition_is_recovered_better_as_the_sample_grows():
    errors = []
    for items in (25, 400, 6400):
        fitted = fit(as_csv(markov_histories(SUPPORT, START, TRANSITION, items)))
        assert fitted.support.tolist() == SUPPORT
        errors.append(np.abs(fitted.transition - TRANSITION).mean())
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    np.testing.assert_allclose(fitted.transition, TRANSITION, atol=0.02)
    np.testing.assert_allclose(fitted.start, START, atol=0.02)

    sellers = np.mean([START @ np.linalg.matrix_power(TRANSITION, n) for n in range(4)], axis=0)
    likelihood = fitted.report.held_out_log_likelihood
    assert likelihood.model == pytest.approx(-sellers @ entropy(TRANSITION, axis=1), abs=0.02)
    assert likelihood.baseline == pytest.approx(-entropy(sellers @ TRANSITION), abs=0.02)


def test_thin_rows_are_nearer_the_truth_than_their_counts():
    histories = lognormal_histories(100)
    fitted = fit(as_csv(histories), FitOptions(levels=30))
    logs = np.log(fitted.support / 400)
    below = norm.cdf(logs[1:], 0.15 + 0.8 * logs[:, None], 0.5)
    truth = np.diff(below, prepend=0, append=1)
    edges = [*fitted.support, np.inf]
    counts = np.histogram2d(histories[:, :-1].ravel(), histories[:, 1:].ravel(), [edges, edges])[0]
    raw = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    assert np.abs(fitted.transition - truth).sum() < 0.4 * np.abs(raw - truth).sum()


@pytest.mark.parametrize("mechanism", [Raw(), Average()])
@pytest.mark.parametrize("seller", [0, 2])
def test_scatter_within_a_level_does_not_overstate_sales(coarse, mechanism, seller):
    equilibrium = solve(coarse.game, mechanism)
    pairs = lognormal_histories(3000, seed=1, sales=2).clip(*coarse.support[[0, -1]])
    promised, sold = [], []
    for valuation, buyers_valuation in pairs.tolist():
        [offer] = quote(equilibrium, seller, valuation).offers
        promised.append(offer.sale_probability)
        sold.append(quote(equilibrium, seller + 1, buyers_valuation, offered_price=offer.price).buy)
    assert 0.3 < np.mean(promised) < 0.95
    assert np.mean(promised) == pytest.approx(np.mean(sold), abs=0.03)


def test_the_previous_price_helps_only_where_it_matters(coarse):
    likelihood = coarse.report.held_out_log_likelihood
    assert likelihood.model > likelihood.baseline + 0.3
    assert "hardly helps" not in " ".join(coarse.warnings)
    independent = fit(as_csv(lognormal_histories(300, slope=0, sales=2)), FitOptions(levels=10))
    likelihood = independent.report.held_out_log_likelihood
    assert likelihood.model == pytest.approx(likelihood.baseline, abs=0.05)
    assert "hardly helps" in independent.warnings[-1]


def test_levels_follow_prices_across_orders_of_magnitude_but_not_a_stray():
    histories = [*lognormal_histories(200, slope=1, sd=2), [400, 1e15]]
    fitted = fit(as_csv(histories), FitOptions(levels=20))
    assert fitted.support.size == 20
    assert set(fitted.support) <= set(np.concatenate(histories))
    shares = np.histogram(np.concatenate(histories), [*fitted.support, np.inf])[0] / 1002
    assert shares.max() < 0.1
    assert 1e6 < fitted.support[-1] < 1e9
    assert "up to 1e+15" in fitted.warnings[-1]


def test_the_order_of_rows_the_names_of_items_and_the_unit_of_money_do_not_matter():
    histories = np.ceil(lognormal_histories(60))
    options = FitOptions(levels=8)
    # Two of each item's sales are simultaneous.
    plain = fit(as_csv(histories).replace(b",4\n", b",3\n"), options)
    header, *rows = as_csv(histories[::-1] * 1e18).replace(b",4\n", b",3\n").splitlines(True)
    random.Random(0).shuffle(rows)
    other = fit(header + b"".join(rows), options)
    np.testing.assert_allclose(other.support, plain.support * 1e18)
    np.testing.assert_allclose(other.transition, plain.transition, atol=1e-9)
    np.testing.assert_array_equal(other.start, plain.start)
    assert plain.report.unordered_pairs == 60
    assert "order is not known" in plain.warnings[0]


def test_simultaneous_sales_invent_no_rise():
    rows = "".join(f"{item},1,0\n{item},2,0\n" for item in range(400))
    fitted = fit(f"item,price,step\n{rows}".encode())
    np.testing.assert_allclose(fitted.start, 0.5, atol=0.08)


def test_the_report_accounts_for_every_row():
    extra = b"item 0,10.0,0\nx,,1\nx\nx,0,2\nx,0,3\nx,0,4\nx,-4,5\nitem,price,step\n\nlone,30,0\n"
    fitted = fit(as_csv([[10, 20, 30]] * 10) + extra, FitOptions(trades=7))
    report = fitted.report
    assert (report.rows, report.items, report.pairs) == (39, 11, 20)
    assert {why: count for why, count in asdict(report.skipped).items() if count} == {
        "duplicate": 1,
        "empty": 2,
        "zero_price": 3,
        "negative_price": 1,
        "repeated_header": 1,
    }
    assert "stand in for valuations" in report.caveat
    assert "refused are not seen" in report.caveat
    assert "only 20 resales" in fitted.warnings[0]
    assert "3 zero price" in fitted.warnings[1]
    np.testing.assert_allclose(fitted.start, [10 / 11, 0, 1 / 11])
    assert len(solve(fitted.game, Raw()).metrics.expected_sales) == 7


@pytest.mark.parametrize(("histories", "found"), [([], 0), ([[5]] * 50, 0), ([[5, 6]] * 19, 19)])
def test_too_few_resales_says_how_many_were_found(histories, found):
    with pytest.raises(InputError, match=f"found {found}, and a model needs at least 20"):
        fit(as_csv(histories))


@pytest.mark.parametrize(
    "histories",
    [[[7, 7]] * 20, [range(1, 30)], [[1e-100, 1e100]] * 20, [[1, 1 + 2**-52, 1 + 2**-51]] * 10],
    ids=["one price", "one item", "extreme prices", "adjacent floats"],
)
def test_a_degenerate_market_still_gives_a_game(histories):
    fitted = fit(as_csv(histories), FitOptions(levels=5))
    assert np.all(fitted.transition > 0)
    np.testing.assert_allclose(fitted.transition.sum(axis=1), 1)
    assert np.isfinite(fitted.report.held_out_log_likelihood.model)
    assert solve(fitted.game, Raw()).metrics.transaction_volume > 0


def test_the_example_is_what_its_script_writes_and_fits_with_rising_progress():
    data = (EXAMPLES / "sales.csv").read_bytes()
    generate = runpy.run_path(str(EXAMPLES / "generate_sales.py"))["generate"]
    assert data.decode().splitlines() == generate().splitlines()
    fractions = []
    fitted = fit(data, progress=lambda fraction, _: fractions.append(fraction))
    assert (fitted.support.size, fitted.report.items) == (50, 900)
    [warning] = fitted.warnings
    assert "use 'calibrate'" in warning
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
