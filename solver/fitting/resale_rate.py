"""How many sales a holder can expect to make, though recent buyers have had little time."""

import numpy as np

from solver.arrays import Floats, Indices
from solver.fitting.history import History

#: With more buyers a holder than this, resales would hardly die out.
MOST_BUYERS = 0.95
# A sale among fewer holders than this would move the estimate by too much.
_FEWEST_AT_RISK = 10
_LEAST_PART_AT_RISK = 0.02
_FEWEST_COPIES = 1.05


def resale_rate(history: History) -> float:
    """The expected number of sales by one buyer, however long it waits.

    Where each holder sells at most once, this is one minus the Kaplan–Meier estimate of never
    selling. Where holders sell copies, it is the mean cumulative count.
    """
    sales = np.concatenate([history.resales, _through_other_accounts(history)])
    sellers = np.where(history.purchases[sales] >= 0, history.purchases[sales], sales - 1)
    waits = history.clock[sales] - history.clock[sellers]
    watched = history.end - history.clock
    if sells_copies(sellers):
        return mean_cumulative_count(waits, watched)
    watched = np.clip(history.parted - history.clock, 0, watched)
    sellers, first = np.unique(sellers, return_index=True)
    watched[sellers] = waits[first]
    return float(1 - np.prod(1 - _hazards(waits[first], watched)))


def sells_copies(sellers: Indices) -> bool:
    """Whether more of these sales share a seller than items coming back unseen would explain."""
    return sellers.size > _FEWEST_COPIES * np.unique(sellers).size


def _through_other_accounts(history: History) -> Indices:
    """Sales by an unknown seller, where the item's last buyer was never seen to part with it."""
    sales = np.flatnonzero((history.purchases < 0) & ~history.made)
    last = sales - 1
    return sales[~np.isin(last, history.purchases) & np.isinf(history.parted[last])]


def rate_warnings(rate: float) -> list[str]:
    """What to tell a user whose holders meet more buyers than a model may have."""
    if rate <= MOST_BUYERS:
        return []
    return [
        f"Each holder meets {rate:.2f} buyers in the end, so resales would hardly die out. The "
        f"model holds that to {MOST_BUYERS}, and so understates what resale is worth."
    ]


def mean_cumulative_count(waits: Floats, watched: Floats) -> float:
    """Events per holder, from each event's delay and how long each holder was watched."""
    return float(_hazards(waits, watched).sum())


def _hazards(waits: Floats, watched: Floats) -> Floats:
    """For each distinct wait, its events per holder that was watched for at least as long."""
    distinct, events = np.unique(waits, return_counts=True)
    at_risk = watched.size - np.searchsorted(np.sort(watched), distinct)
    floor = max(_FEWEST_AT_RISK, _LEAST_PART_AT_RISK * watched.size)
    return np.asarray(events / np.maximum(at_risk, floor))
