"""What a job will cost, estimated from sizes alone, and refused if that is past a limit.

Work is counted in transition entries read, as `max_work` is.
"""

from bisect import bisect_right
from collections.abc import Sequence

from solver.continuous import ContinuousGame
from solver.continuous.plan import GridPlan, grid_work
from solver.errors import LimitError, Location
from solver.exact.open_chains import LONGEST_SURE_CUT, MAX_ROOM
from solver.market.game import Game
from solver.market.mechanisms import Matrix, Mechanism
from solver.market.open_chain import OpenChain
from solver.market.tree import ResaleTree
from worker.settings import Limits

#: A few tenths of a second.
SMALL_WORK = 5e8

# Thresholds, prices and sale probabilities: for both tie rules, and once more as stored.
_BYTES_PER_STRATEGY = 8 * 3 * 3
# Sparse entries pass through two index formats while they are checked.
_BYTES_PER_ENTRY = 64
# A cell of the n × (n+1) shares, with the index arrays that fill it.
_BYTES_PER_SHARE = 64
# A float in JSON, with its comma: "0.0," at least, and 17 digits and an exponent at most.
_JSON_ZERO = 4
_JSON_FLOAT = 24
_JSON_FIXED = 1024
# Sorting and bookkeeping, per state and trade.
_WORK_PER_STATE = 50
# Filling in one share, which on a long cut of a small model outweighs the passes.
_WORK_PER_SHARE = 100
# A measured grid is checked at three points of each cell, and seldom takes over two rounds.
_MEASURED_PASSES = 4


def check_limit(amount: float, limits: Limits, name: str, what: str, at: Location = ()) -> None:
    limit = getattr(limits, name)
    if amount > limit:
        shown = f"{amount:,.0f}" if amount < 1e18 else "too large"
        raise LimitError(f"{what} is {shown}, and the limit is {limit:,.10g} ({name}).", at)


def check_finite_size(tree: ResaleTree, states: int, entries: int, limits: Limits) -> None:
    """Call before building a game with this many sparse entries."""
    check_limit(states, limits, "max_support", "The size of the support", ("support",))
    memory = states * _bytes_per_state(tree) + entries * _BYTES_PER_ENTRY
    check_limit(memory, limits, "max_memory_bytes", "The estimated memory in bytes")


def check_finite_solves(game: Game, mechanisms: Sequence[Mechanism], limits: Limits) -> None:
    work = sum(solve_work(game, mechanism) for mechanism in mechanisms)
    check_limit(work, limits, "max_work", "The estimated work", ("model",))
    states = game.support.size
    stored = sum(stored_bytes(game.tree, states, mechanism) for mechanism in mechanisms)
    check_stored(stored + len(mechanisms) * _JSON_FLOAT * game.observed.size, limits)


def check_stored(size: int, limits: Limits) -> None:
    check_limit(size, limits, "max_memory_bytes", "The size of the equilibria", ("model",))


def stored_bytes(tree: ResaleTree, states: int, mechanism: Mechanism | None = None) -> int:
    """The most that one stored equilibrium takes. On a long chain, its shares are most of it."""
    tables = 2 if isinstance(mechanism, Matrix) else 1
    return _stored_bytes(tree.trades, states, sum(tree.depths), tables)


def cells_in_memory(tree: ResaleTree, solves: int, limits: Limits) -> int:
    """The finest grid on which one solve fits in memory, and all of them in storage."""
    while_solving = limits.max_memory_bytes // (2 * _bytes_per_state(tree))
    fixed = stored_bytes(tree, 0)
    per_cell = stored_bytes(tree, 1) - fixed
    return min(while_solving, (limits.max_memory_bytes // solves - fixed) // per_cell)


def solve_work(game: Game, mechanism: Mechanism) -> float:
    """Each stream of ancestors' income that is carried separately adds an eighth to a trade."""
    most_streams = (
        game.tree.depth if isinstance(mechanism, Matrix) else mechanism.steady_depth() - 1
    )
    per_state = _WORK_PER_STATE * game.support.size
    return sum(
        (transition.entries + per_state) * (1 + min(depth, most_streams) / 8)
        for transition, depth in zip(game.transitions, game.tree.depths[1:], strict=True)
    )


def usual_grid_work(game: ContinuousGame, plan: GridPlan) -> float:
    """A measured grid can need more rounds, most of all for a small epsilon."""
    if plan.guarantee == "proven":
        return grid_work(game, plan.cells)
    return _MEASURED_PASSES * grid_work(game, plan.cells) * max(0.01 / plan.epsilon, 1.0)


def usual_open_work(chain: OpenChain) -> float:
    """Only a chain whose buyers plainly dwindle is sure of a short cut."""
    return _cut_work(chain, LONGEST_SURE_CUT if chain.buyers[-1] <= 0.96 else MAX_ROOM)


def affordable_cut(chain: OpenChain, solves: int, limits: Limits) -> tuple[int, int]:
    """The most trades of an open chain that each of `solves` solves may keep, and may solve."""
    states = chain.support.size
    observed = _JSON_FLOAT * chain.head.observed.size

    def stored(kept: int) -> int:
        return solves * (_stored_bytes(kept + 1, states, kept * (kept + 1) // 2, 1) + observed)

    def memory(length: int) -> int:
        return length * (states * (_BYTES_PER_STRATEGY + 32) + length * _BYTES_PER_SHARE)

    def work(length: int) -> float:
        # Cuts double in length, so the shorter ones tried before cost as much again.
        return 2 * solves * _cut_work(chain, length)

    shortest = len(chain.buyers) + 2
    check_stored(stored(shortest), limits)
    check_limit(work(shortest), limits, "max_work", "The estimated work", ("model",))
    check_limit(memory(shortest), limits, "max_memory_bytes", "The estimated memory in bytes")
    lengths = range(1, limits.max_trades + MAX_ROOM + 1)
    kept = bisect_right(lengths[: limits.max_trades], limits.max_memory_bytes, key=stored)
    by_memory = bisect_right(lengths, limits.max_memory_bytes, key=memory)
    return kept, min(by_memory, bisect_right(lengths, limits.max_work, key=work))


def _cut_work(chain: OpenChain, length: int) -> float:
    per_trade = chain.head.transitions[0].entries + _WORK_PER_STATE * chain.support.size
    return length * (per_trade + _WORK_PER_SHARE * length)


def _bytes_per_state(tree: ResaleTree) -> int:
    # At worst a stream per ancestor is held for every player who has several buyers.
    forks = sum(len(buyers) > 1 for buyers in tree.children)
    return _BYTES_PER_STRATEGY * (tree.trades + 1) + 8 * tree.depth * (4 + forks)


def _stored_bytes(trades: int, states: int, claims: int, share_tables: int) -> int:
    """`claims` counts the shares that can be above 0: one for each ancestor of each buyer."""
    strategies = 8 * (3 * trades + 2) * states
    shares = _JSON_ZERO * trades * (trades + 2) + (_JSON_FLOAT - _JSON_ZERO) * claims
    # A trade has its seller, its buyers, its sales and its buyer's utility.
    return strategies + share_tables * shares + 4 * _JSON_FLOAT * trades + _JSON_FIXED
