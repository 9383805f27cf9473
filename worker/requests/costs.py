"""What a job will cost, estimated from sizes alone, and refused if that is past a limit."""

from solver.errors import LimitError, Location
from solver.market.tree import ResaleTree
from worker.settings import Limits

# Thresholds, prices and sale probabilities: for both tie rules, and once more as stored.
_BYTES_PER_STRATEGY = 8 * 3 * 3
# Sparse entries pass through two index formats while they are checked.
_BYTES_PER_ENTRY = 64
# Sorting and bookkeeping, per state and trade, in the units of `max_work`.
_WORK_PER_STATE = 50


def check_limit(amount: float, limits: Limits, name: str, what: str, at: Location = ()) -> None:
    limit = getattr(limits, name)
    if amount > limit:
        shown = f"{amount:,.0f}" if amount < 1e18 else "too large"
        raise LimitError(f"{what} is {shown}, and the limit is {limit:,.10g} ({name}).", at)


def bytes_per_state(tree: ResaleTree) -> int:
    # At worst a stream per ancestor is held for every player who has several buyers.
    forks = sum(len(buyers) > 1 for buyers in tree.children)
    return _BYTES_PER_STRATEGY * (tree.trades + 1) + 8 * tree.depth * (4 + forks)


def stored_bytes_per_state(tree: ResaleTree) -> int:
    return 8 * (3 * tree.trades + 2)


def check_finite_size(tree: ResaleTree, states: int, entries: int, limits: Limits) -> None:
    """Call before building a game with this many sparse entries."""
    check_limit(states, limits, "max_support", "The size of the support", ("support",))
    memory = states * bytes_per_state(tree) + entries * _BYTES_PER_ENTRY
    check_limit(memory, limits, "max_memory_bytes", "The estimated memory in bytes")


def solve_work(tree: ResaleTree, states: int, entries: list[int], streams: bool) -> float:
    """`streams` says that each ancestor's income is carried separately, as for a matrix."""
    depths = (len(line) if streams else 0 for line in tree.ancestors[1:])
    return sum(
        (count + _WORK_PER_STATE * states) * (1 + depth / 8)
        for count, depth in zip(entries, depths, strict=True)
    )
