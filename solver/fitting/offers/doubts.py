"""When a log of offers is refused, and what its user is warned of."""

import numpy as np

from solver.arrays import Flags
from solver.errors import InputError
from solver.exports.sales import FEWEST_PAIRS
from solver.fitting.inversion import survival
from solver.fitting.observed import ObservedMarket
from solver.fitting.offers.grid import asks_vary
from solver.fitting.offers.log import OfferLog
from solver.fitting.offers.states import counted_interest
from solver.fitting.resale_rate import rate_warnings
from solver.fitting.wording import rounded

_FEWEST_ANSWERS = 20
_LEAST_PART_REFUSED = 0.02
_NOTABLE_PART = 0.1
_NEARLY = 0.02
_MOST_IN_TWO_STATES = 0.6


def few_refusals(accepted: Flags) -> str | None:
    """The warning for a log that must be read as sales, or None if it has refusals enough."""
    refusals = int(np.count_nonzero(~accepted))
    needed = max(_FEWEST_ANSWERS, int(np.ceil(_LEAST_PART_REFUSED * accepted.size)))
    if refusals >= needed:
        return None
    return (
        f"Only {refusals:,} of {accepted.size:,} offers were refused, and it takes {needed:,} to "
        "show what buyers will not pay. The accepted offers were read as sales."
    )


def has_enough(log: OfferLog) -> bool:
    """Whether a model can be fitted to this log."""
    return _shortage(log) is None and few_refusals(log.accepted) is None


def refuse_few_sales(accepted: Flags) -> None:
    """Checked before the count of resales, whose error would blame the column of items."""
    if (sales := np.count_nonzero(accepted)) < _FEWEST_ANSWERS:
        raise InputError(
            f"Too few offers were accepted: {sales} of {accepted.size:,}, and a model needs at "
            f"least {_FEWEST_ANSWERS}. Check that 'accepted' is the right column.",
            ("accepted",),
        )


def refuse_thin(log: OfferLog) -> None:
    if shortage := _shortage(log):
        raise InputError(shortage)


def _shortage(log: OfferLog) -> str | None:
    resellers = np.unique(log.history.purchases[log.history.resales]).size
    if resellers < FEWEST_PAIRS:
        return (
            f"Too few buyers went on to offer what they bought: {resellers}, and a model needs "
            f"at least {FEWEST_PAIRS}."
        )
    if not asks_vary(log.history.log_prices):
        return (
            "Nearly all offers ask one price, so the log cannot show what buyers would do at "
            "another. Log offers at several prices."
        )
    return None


def buyer_warnings(offers: float, interested: float) -> list[str]:
    """Where holders meet their buyers otherwise than the game's do."""
    warnings = rate_warnings(round(offers * interested, 2))
    overstated = counted_interest(interested, offers) / interested
    if overstated > 1 + _NOTABLE_PART / 2:
        warnings.append(
            f"Each holder makes {offers:.2f} offers, {1 - interested:.0%} of them to buyers with "
            "no interest at any price. The model leaves some of those out, so divide a quote's "
            f"chance of a sale by {overstated:.2f} for that of one offer."
        )
    return warnings


def retry_warnings(log: OfferLog) -> list[str]:
    """The warning where sellers often make another offer after a no, and seldom after a yes."""
    order = np.argsort(log.sellers, kind="stable")
    followed = np.append(np.diff(log.sellers[order]) == 0, False)
    accepted = log.accepted[order]
    if followed[~accepted].mean() <= 2 * followed[accepted].mean() + _NOTABLE_PART:
        return []
    return [
        "Sellers try again after a refusal and stop once they have sold, as if the item could not "
        "be copied. The model takes each refusal for a sale lost for good, so it overstates the "
        "gain from sharing, which may be nil."
    ]


def flat_demand(market: ObservedMarket) -> list[str]:
    """The warning where the typical holder does best to ask the most that the log shows."""
    typical = np.searchsorted(np.cumsum(market.start), 0.5)
    incomes = market.thresholds * survival(market.transition)[typical]
    if incomes[-1] < (1 - _NEARLY) * incomes.max():
        return []
    return [
        "Buyers hardly mind the price within the range of the log, so it cannot show the best "
        "ask, or what a much lower one would do. Asks are held to "
        f"{rounded(market.thresholds[-1])}, the top of that range. Try some offers at higher and "
        "lower prices."
    ]


def coarse_levels(market: ObservedMarket) -> list[str]:
    """The warning where most of a typical holder's paying buyers are in two states."""
    typical = np.searchsorted(np.cumsum(market.start), 0.5)
    chances = np.sort(market.transition[typical, 1:-1])
    if chances[-2:].sum() <= _MOST_IN_TWO_STATES * market.transition[typical, 1:].sum():
        return []
    return [
        f"{market.thresholds.size} levels are too few for so wide a range of prices, so asks and "
        "gains are rough. Raise 'levels', or calibrate cheap and dear items apart."
    ]
