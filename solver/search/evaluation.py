"""One mechanism's value, in a single compiled call that allocates nothing.

These are the backward and forward passes of `solver.exact`, with the same rules for ties.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled
from solver.market.ties import NO_INCOME, ROUNDING, settle_thresholds, weigh_price
from solver.search.market import Market
from solver.search.space import Space, fill_shares

OBJECTIVES = ("social_welfare", "transaction_volume", "platform_revenue")


class Goal(NamedTuple):
    objective: int
    """An index into `OBJECTIVES`."""
    first_rule: int
    """0 for `lowest`, 1 for `highest`."""
    last_rule: int
    floors: Floats
    """[rule, player]: the least utility allowed. It has no columns if players are unprotected."""
    value_scale: float
    """The objective's range. With `money_scale`, it keeps a method blind to the unit of money."""
    money_scale: float


class Scratch(NamedTuple):
    """One thread's working memory. Nothing that is left in it affects a later evaluation."""

    shares: Floats
    order: Indices
    """Each player's states by falling threshold, kept because it seldom changes much."""
    thresholds: Floats
    holders: Floats
    stream_firsts: Indices
    streams: Floats
    """For each player, [state, ancestor]: what the ancestor expects from later trades.

    It is all zeros between evaluations.
    """
    row_firsts: Indices
    prices: Floats
    revenues: Floats
    """What one offer earns in all, by row as `prices` is."""
    scan: Floats
    """[row]: the two running sums, then the best income and its lowest and highest price."""
    gains: Floats
    accounts: Floats
    """[player]: valuations enjoyed, payments received, payments made."""


def scratch_for(market: Market) -> Scratch:
    states, depth = np.diff(market.firsts), int(market.depths.max())
    stream_firsts, room = _share_room(market.parents, states * market.depths)
    row_firsts = np.cumsum(np.append(0, market.heights))
    return Scratch(
        np.zeros((market.parents.size, depth)),
        np.arange(market.firsts[-1]) - np.repeat(market.firsts[:-1], states),
        np.empty(market.firsts[-1]),
        np.empty(market.firsts[-1]),
        stream_firsts,
        np.zeros(room),
        row_firsts,
        np.empty(row_firsts[-1]),
        np.empty(row_firsts[-1]),
        np.empty((market.heights.max(), 5)),
        np.empty((market.heights * market.depths[1:]).max()),
        np.empty((states.size, 3)),
    )


def _share_room(parents: Indices, sizes: Indices) -> tuple[Indices, int]:
    """Where each player's streams start, and the room for all.

    They are needed only from the player's first turn in the backward pass until its purchase is
    priced. A long chain then takes two slots, and not hundreds of megabytes.
    """
    slots: dict[int, int] = {}
    widths: list[int] = []
    free: list[int] = []
    for buyer in range(parents.size, 0, -1):
        for player in (buyer, int(parents[buyer - 1])):
            if player not in slots:
                if not free:
                    free.append(len(widths))
                    widths.append(0)
                slots[player] = free.pop()
                widths[slots[player]] = max(widths[slots[player]], sizes[player])
        free.append(slots[buyer])
    firsts = np.cumsum([0, *widths])
    return firsts[[slots[player] for player in range(sizes.size)]], int(firsts[-1])


@compiled
def evaluate_all(
    market: Market, space: Space, goal: Goal, scratch: Scratch, population: Floats, scores: Floats
) -> None:
    for index in range(population.shape[0]):
        value, shortfall = evaluate(market, space, goal, scratch, population[index], -np.inf)
        scores[index, 0], scores[index, 1] = value, shortfall


@compiled
def evaluate(
    market: Market, space: Space, goal: Goal, scratch: Scratch, parts: Floats, cutoff: float
) -> tuple[float, float]:
    """The objective, and the total by which players fall short of their floors.

    A value under `cutoff` may be overstated: the second tie rule is not tried for it.
    """
    fill_shares(space, parts, scratch.shares)
    value, shortfall, tied = np.inf, 0.0, True
    for rule in range(goal.first_rule, goal.last_rule + 1):
        if tied:
            tied = _set_prices(market, scratch, rule == 1)
            value = min(value, _measure(market, scratch, goal.objective))
        missing = 0.0
        for player in range(goal.floors.shape[1]):
            received, spent = scratch.accounts[player, 1], scratch.accounts[player, 2]
            floor = goal.floors[rule, player]
            gap = floor - (scratch.accounts[player, 0] + received - spent)
            if gap > ROUNDING * (abs(floor) + received + spent):
                missing += gap
        shortfall = max(shortfall, missing)
        if value < cutoff:
            break
    return value, shortfall


@compiled
def _set_prices(market: Market, scratch: Scratch, highest: bool) -> bool:
    """The backward pass. Returns whether the other tie rule would set any other price."""
    columns, rows, chances = market.columns, market.rows, market.chances
    thresholds, streams, scan, gains = (
        scratch.thresholds,
        scratch.streams,
        scratch.scan,
        scratch.gains,
    )
    for state in range(thresholds.size):
        thresholds[state] = market.valuations[state]
    tied = False
    for trade in range(market.parents.size - 1, -1, -1):
        first, end = market.firsts[trade + 1], market.firsts[trade + 2]
        order = scratch.order[first:end]
        _sort_falling(thresholds[first:end], order)
        willing = settle_thresholds(thresholds[first:end], market.valuations[first:end], order)
        height, above = market.heights[trade], market.depths[trade + 1] - 1
        buyer_streams, prices = scratch.stream_firsts[trade + 1], scratch.row_firsts[trade]
        for row in range(height):
            scan[row, 0], scan[row, 1] = 0.0, 0.0
            scan[row, 2], scan[row, 3], scan[row, 4] = NO_INCOME, np.inf, np.inf

        for rank in range(willing):
            state = first + order[rank]
            price = thresholds[state]
            kept = scratch.shares[trade, above] * price
            future = streams[buyer_streams + order[rank] * (above + 1) + above]
            for entry in _span(columns[state], columns[state + 1]):
                at = np.uint64(rows[entry])
                sold, later = scan[at, 0] + chances[entry], scan[at, 1] + chances[entry] * future
                scan[at, 0], scan[at, 1] = sold, later
                scan[at, 2], scan[at, 3], scan[at, 4] = weigh_price(
                    price, kept * sold + later, scan[at, 2], scan[at, 3], scan[at, 4]
                )
        for row in range(height):
            tied |= scan[row, 3] < scan[row, 4]
            scratch.prices[prices + row] = scan[row, 4 if highest else 3]
            scan[row, 0] = 0.0
        for index in range(height * above):
            gains[index] = 0.0

        for rank in range(willing):
            state = first + order[rank]
            source = np.uint64(buyer_streams + order[rank] * (above + 1))
            for entry in _span(columns[state], columns[state + 1]):
                at = np.uint64(rows[entry])
                if thresholds[state] >= scratch.prices[np.uint64(prices) + at]:
                    chance, target = chances[entry], at * np.uint64(above)
                    scan[at, 0] += chance
                    for ancestor in _span(0, above):
                        gains[target + ancestor] += chance * streams[source + ancestor]
        for row in range(height):
            sold = scan[row, 0]
            scratch.revenues[prices + row] = sold * scratch.prices[prices + row] if sold else 0.0

        seller, count = market.parents[trade], market.buyers[trade]
        for state in range(market.firsts[seller + 1] - market.firsts[seller]):
            row = min(state, height - 1)
            thresholds[market.firsts[seller] + state] += count * max(scan[row, 2], 0.0)
            revenue = scratch.revenues[prices + row]
            source = np.uint64(row * above)
            target = np.uint64(scratch.stream_firsts[seller] + state * above)
            for ancestor in _span(0, above):
                gained = scratch.shares[trade, ancestor] * revenue + gains[source + ancestor]
                streams[target + ancestor] += count * gained
        for index in _span(buyer_streams, buyer_streams + (end - first) * (above + 1)):
            streams[index] = 0.0
    return tied


@compiled
def _measure(market: Market, scratch: Scratch, objective: int) -> float:
    """The forward pass. Fills in the accounts and returns the objective."""
    holders, accounts, offers = scratch.holders, scratch.accounts, scratch.gains
    accounts[:] = 0.0
    for state in range(market.start.size):
        holders[state] = market.start[state]
        accounts[0, 0] += market.start[state] * market.valuations[state]
    enjoyed, volume, revenue = accounts[0, 0], 0.0, 0.0
    for trade in range(market.parents.size):
        seller, height, prices = (
            market.parents[trade],
            market.heights[trade],
            scratch.row_firsts[trade],
        )
        for row in range(height):
            offers[row] = 0.0
        paid = 0.0
        for state in range(market.firsts[seller + 1] - market.firsts[seller]):
            row = min(state, height - 1)
            made = market.buyers[trade] * holders[market.firsts[seller] + state]
            offers[row] += made
            paid += made * scratch.revenues[prices + row]
        for state in range(market.firsts[trade + 1], market.firsts[trade + 2]):
            bought, threshold = 0.0, scratch.thresholds[state]
            for entry in _span(market.columns[state], market.columns[state + 1]):
                at = np.uint64(market.rows[entry])
                buys = threshold >= scratch.prices[np.uint64(prices) + at]
                bought += offers[at] * market.chances[entry] * buys
            holders[state] = bought
            volume += bought
            accounts[trade + 1, 0] += bought * market.valuations[state]
        enjoyed += accounts[trade + 1, 0]
        accounts[trade + 1, 2] = paid
        left_over = 1.0
        for rank in range(market.depths[trade + 1] - 1, -1, -1):
            accounts[seller, 1] += paid * scratch.shares[trade, rank]
            left_over -= scratch.shares[trade, rank]
            seller = market.parents[seller - 1]
        if left_over > ROUNDING:
            revenue += paid * left_over
    return float((enjoyed - revenue, volume, revenue)[objective])


@compiled
def _span(start: int, stop: int) -> range:
    # Unsigned indices spare Numba the test for a negative one.
    return range(np.uint64(start), np.uint64(stop))


@compiled
def _sort_falling(thresholds: Floats, order: Indices) -> None:
    """Shell sort, with equals by state so that the outcome does not depend on the last order."""
    gap = 1
    while gap * 24 < order.size:
        gap = gap * 3 + 1
    while gap:
        for rank in range(gap, order.size):
            state, place = order[rank], rank
            while place >= gap:
                rival = order[place - gap]
                if thresholds[rival] > thresholds[state] or (
                    thresholds[rival] == thresholds[state] and rival < state
                ):
                    break
                order[place] = rival
                place -= gap
            order[place] = state
        gap //= 3
