"""Random walks on a support, and the paper's four models, which are such walks."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.game import Game
from solver.market.tree import ResaleTree, expect_tree

FIVE_NEIGHBOURS = dict.fromkeys(range(-2, 3), 0.2)


def walk_transition(size: int, steps: Mapping[int, float]) -> "coo_array[np.float64]":
    """Move by each step with its probability. Mass that would pass an end stays on that end."""
    moves = np.array([max(-size, min(size, step)) for step in sorted(steps)])
    chances = np.array([steps[step] for step in sorted(steps)], dtype=np.float64)
    sellers = np.repeat(np.arange(size), moves.size)
    buyers = np.clip(sellers + np.tile(moves, size), 0, size - 1)
    return coo_array((np.tile(chances, size), (sellers, buyers)), shape=(size, size))


def paper_game(number: int, tree: ResaleTree, start: ArrayLike | None = None) -> Game:
    """The paper's Model 1, 2, 3 or 4. The depth of the tree sizes the support."""
    expect_tree(tree)
    support, origin = _paper_support(number, tree.depth)
    transition = walk_transition(support.size, FIVE_NEIGHBOURS)
    return Game.on_tree(tree, support, transition, start=origin if start is None else start)


def _paper_support(number: int, depth: int) -> tuple[Floats, float]:
    steps = np.arange(-2 * depth, 2 * depth + 1)
    match number:
        case 1:
            return np.exp(steps / 2), 1.0
        case 2:
            return steps[2 * depth :] / (2 * depth), 0.0
        case 3:
            # The paper's (-e)^(k/2) is not real for odd k, so this is (-√e)^k.
            return np.where(steps % 2, -1.0, 1.0) * np.exp(steps / 2), 1.0
        case 4:
            return steps / (2 * depth), 0.0
    raise InputError("The paper has models 1 to 4.", ("number",))
