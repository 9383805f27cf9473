"""The compiled twins of `backward_pass` and `forward_pass`, for a packed game.

Those two state the mathematics, and serve large games, which need threads and progress reports.
On a small game their steps in Python would take most of the time, so these do the same steps in
one call, eight of the seller's states at a time. A test holds the two equal.
"""

from solver.arrays import Floats, Indices
from solver.exact.packing import PackedGame
from solver.exact.streams import NO_SOURCE, fill_routes
from solver.exact.thresholds import merge_equal_thresholds, sort_falling
from solver.exact.workspace import Workspace
from solver.jit import kernel, subroutine
from solver.market.transitions.lanes import (
    LANES,
    any_lane,
    broadcast,
    load,
    maximum,
    splat,
    store,
    total,
    where,
)
from solver.market.transitions.tiles import RankedTile, best_prices, expect_sales


@kernel
def compiled_passes(game: PackedGame, work: Workspace, shares: Floats, highest: bool) -> bool:
    """Fill in the workspace's results. Returns whether the other tie rule would move any price."""
    fill_routes(game.parents, shares, work.routes)
    tied = _backward(game, work, shares, highest)
    _forward(game, work)
    return tied


@subroutine
def _backward(game: PackedGame, work: Workspace, shares: Floats, highest: bool) -> bool:
    width = game.start.size
    zero = income = prices = splat(0.0)
    one = splat(1.0)
    for player in range(game.state_sets.size):
        state_set = game.state_sets[player]
        for top in range(0, game.state_counts[state_set], LANES):
            valuations = load(game.valuations, state_set * width + top)
            store(valuations, work.thresholds, player * width + top)
    tied = False
    # Player 0 buys from nobody, but its thresholds are merged like the others'.
    for buyer in range(game.parents.size, -1, -1):
        state_set = game.state_sets[buyer]
        thresholds = work.thresholds[buyer]
        order = work.order[state_set][: game.state_counts[state_set]]
        sort_falling(thresholds, order)
        willing = order[: merge_equal_thresholds(thresholds, game.valuations[state_set], order)]
        streams = work.streams[game.stream_slots[buyer]]
        if buyer == 0:
            _clear(streams, work.routes.trades[0].seller_streams, order.size)
            break

        trade = buyer - 1
        seller = game.parents[trade]
        route = work.routes.trades[trade]
        count = splat(game.buyers[trade])
        for top in range(0, order.size, LANES):
            own = load(streams, (1 + route.own_stream) * width + top)
            store(splat(route.own_weight) * own, work.seller_future, top)
        seller_streams = work.streams[game.stream_slots[seller]]
        for top in range(0, game.state_counts[game.state_sets[seller]], LANES):
            if top < game.tile_ranges[trade, 1] * LANES:
                number = game.tile_ranges[trade, 0] + top // LANES
                first = game.column_offsets[number]
                end = game.column_offsets[number + 1]
                tile = RankedTile(game.chances[first:end], willing, willing, thresholds)
                if end - first < order.size:
                    states = game.column_states[first:end]
                    tile = _rank_sparse(tile, states, work.column_thresholds, work.column_ranking)
                income, low, high = best_prices(
                    tile, shares[trade, seller], work.seller_future, work.checkpoints
                )
                tied |= any_lane(high > low)
                prices = high if highest else low
                expect_sales(tile, prices, streams[: 1 + route.carried], work.expected, 0)
            probability = load(work.expected, 0)
            probability = where(probability > one, one, probability)
            store(prices, work.prices, trade * width + top)
            store(probability, work.sale_probabilities, trade * width + top)
            place = seller * width + top
            store(load(work.thresholds, place) + count * income, work.thresholds, place)
            revenue = maximum(prices, zero) * probability
            for stream in range(route.seller_streams):
                gained = splat(work.routes.from_price[stream, trade]) * revenue
                source = work.routes.sources[stream, trade]
                if source != NO_SOURCE:
                    expected = load(work.expected, (1 + source) * LANES)
                    gained = gained + splat(route.from_buyer) * expected
                place = (1 + stream) * width + top
                store(load(seller_streams, place) + count * gained, seller_streams, place)
        _clear(streams, route.carried + 1, order.size)
    return tied


@subroutine
def _rank_sparse(
    tile: RankedTile, states: Indices, column_thresholds: Floats, ranking: Indices
) -> RankedTile:
    """The same tile, ranked over the buyers' `states` that it has columns for."""
    columns = ranking[0]
    buyers = ranking[1]
    willing = 0
    # Thresholds mostly rise with the state, so the last column tends to rank first.
    for column in range(states.size - 1, -1, -1):
        column_thresholds[column] = tile.thresholds[states[column]]
        columns[willing] = column
        willing += column_thresholds[column] >= 0
    sort_falling(column_thresholds, columns[:willing])
    for rank in range(willing):
        buyers[rank] = states[columns[rank]]
    return RankedTile(tile.chances, columns[:willing], buyers[:willing], tile.thresholds)


@subroutine
def _clear(streams: Floats, count: int, states: int) -> None:
    """Leave a slot's first `count` streams as zeros for the next player."""
    for row in range(1, 1 + count):
        for top in range(0, states, LANES):
            store(splat(0.0), streams, row * streams.shape[1] + top)


@subroutine
def _forward(game: PackedGame, work: Workspace) -> None:
    width = game.start.size
    zero = enjoyed = splat(0.0)
    for top in range(0, width, LANES):
        store(load(game.start, top), work.holders, top)
        enjoyed = enjoyed + load(game.start, top) * load(game.valuations, top)
    work.enjoyed[0] = total(enjoyed)
    for trade in range(game.parents.size):
        buyer = trade + 1
        seller = game.parents[trade]
        buyer_states = game.state_counts[game.state_sets[buyer]]
        seller_states = game.state_counts[game.state_sets[seller]]
        for state in range(buyer_states):
            store(zero, work.bought, state * LANES)
        offers = paid = zero
        for top in range(0, seller_states, LANES):
            made = splat(game.buyers[trade]) * load(work.holders, seller * width + top)
            prices = load(work.prices, trade * width + top)
            probability = load(work.sale_probabilities, trade * width + top)
            paid = paid + made * (maximum(prices, zero) * probability)
            offers = offers + made
            tile = min(top // LANES, game.tile_ranges[trade, 1] - 1)
            if tile == game.tile_ranges[trade, 1] - 1 and top + LANES < seller_states:
                continue  # The last tile takes all the remaining offers at once.
            number = game.tile_ranges[trade, 0] + tile
            states = game.column_states[game.column_offsets[number] :]
            chances = game.chances[game.column_offsets[number] :]
            for column in range(game.column_offsets[number + 1] - game.column_offsets[number]):
                state = states[column]
                buying = broadcast(work.thresholds, buyer * width + state) >= prices
                sold = where(buying, offers, zero) * load(chances, column * LANES)
                store(load(work.bought, state * LANES) + sold, work.bought, state * LANES)
            offers = zero
        # The last tile's padding must hold nobody.
        store(zero, work.holders, buyer * width + (buyer_states - 1) // LANES * LANES)
        holders = work.holders[buyer]
        for state in range(buyer_states):
            holders[state] = total(load(work.bought, state * LANES))
        sales = enjoyed = zero
        for top in range(0, buyer_states, LANES):
            valuations = load(game.valuations, game.state_sets[buyer] * width + top)
            sales = sales + load(holders, top)
            enjoyed = enjoyed + load(holders, top) * valuations
        work.sales[trade] = total(sales)
        work.paid[trade] = total(paid)
        work.enjoyed[buyer] = total(enjoyed)


@kernel
def add_first_best(game: PackedGame, worth: Floats) -> None:
    """Turn `worth[player, state]` from the valuations into the first best, V in `backward_pass`."""
    width = game.start.size
    zero = surplus = splat(0.0)
    for trade in range(game.parents.size - 1, -1, -1):
        seller = game.parents[trade]
        for top in range(0, game.state_counts[game.state_sets[seller]], LANES):
            if top < game.tile_ranges[trade, 1] * LANES:
                tile = game.tile_ranges[trade, 0] + top // LANES
                surplus = zero
                for column in range(game.column_offsets[tile], game.column_offsets[tile + 1]):
                    buyer = broadcast(worth, (trade + 1) * width + game.column_states[column])
                    surplus = surplus + load(game.chances, column * LANES) * maximum(buyer, zero)
            place = seller * width + top
            store(load(worth, place) + splat(game.buyers[trade]) * surplus, worth, place)
