"""Models as users write them, and the games that they describe."""

import re
from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, StrictInt, WithJsonSchema, model_validator
from scipy.sparse import coo_array

from solver.continuous import ContinuousGame, Kernel
from solver.continuous.kernels import KERNELS
from solver.errors import InputError
from solver.market.game import Game
from solver.market.probabilities import check_probabilities, distribution
from solver.market.transitions.reading import MatrixLike
from solver.market.tree import ResaleTree, read_buyer_count
from solver.market.walks import paper_game, walk_transition
from solver.spec import WHOLE, Number, Spec, as_step
from worker.requests.costs import check_finite_size, check_limit
from worker.requests.unions import ByType, by_shape
from worker.requests.validation import located
from worker.settings import Limits

Numbers = Annotated[list[Number], Field(fail_fast=True)]
Rows = Annotated[list[Numbers], Field(fail_fast=True)]
Count = Annotated[StrictInt, Field(ge=1), WHOLE]
Buyers = Annotated[
    int | float,
    PlainValidator(read_buyer_count),
    WithJsonSchema({"type": "number", "exclusiveMinimum": 0}),
]
BuyersByTrade = Annotated[list[Buyers], Field(fail_fast=True)]
Positions = Annotated[list[Annotated[StrictInt, Field(ge=0), WHOLE]], Field(fail_fast=True)]
Start = Annotated[Number | Numbers, by_shape(list, Numbers, Number)]

_STEP = re.compile(r"[+-]?[0-9]{1,9}")


class SparseMatrix(Spec):
    """The cells that are not zero, by index into the support. Repeated cells add up."""

    from_: Positions = Field(alias="from")
    """The seller's valuation."""
    to: Positions
    """The buyer's valuation."""
    probability: Numbers

    def as_array(self, size: int) -> "coo_array[np.float64]":
        for name, indices in (("from", self.from_), ("to", self.to)):
            if len(indices) != len(self.probability):
                detail = (
                    f"Has {len(indices)} entries, but 'probability' has {len(self.probability)}."
                )
                raise InputError(detail, (name,))
            if max(indices, default=0) >= size:
                position = next(at for at, index in enumerate(indices) if index >= size)
                detail = f"Must be an index into the support, from 0 to {size - 1}."
                raise InputError(detail, (name, position))
        chances = np.array(self.probability, dtype=np.float64)
        check_probabilities(chances, lambda index: ("probability", index))
        cells = (np.array(self.from_, dtype=np.int64), np.array(self.to, dtype=np.int64))
        return coo_array((chances, cells), shape=(size, size))


Transition = Annotated[Rows | SparseMatrix, by_shape(dict, SparseMatrix, Rows)]


class Model(Spec):
    """A market: who sells to whom, and what the data is worth to each."""

    type: str
    trades: Count | None = None
    """The length of a chain, in which each player sells to the next. Give this or `parents`."""
    parents: Annotated[Positions, Field(min_length=1)] | None = None
    """A resale tree: entry i-1 is player i's seller, and is less than i."""
    buyers: Annotated[Buyers | BuyersByTrade, by_shape(list, BuyersByTrade, Buyers)] = 1
    """How many alike buyers a holder can expect to meet: one number, or one per trade. 0.7 is a
    70% chance of meeting one."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if (self.trades is None) == (self.parents is None):
            raise InputError(
                "Give either 'trades' for a chain or 'parents' for a tree.", ("trades",)
            )
        return self

    def game(self, limits: Limits) -> Game | ContinuousGame:
        trades = self.trades or len(self.parents or ())
        field = "trades" if self.trades else "parents"
        check_limit(trades, limits, "max_trades", "The number of trades", (field,))
        return self._game(ResaleTree.of(self.parents or range(trades), self.buyers), limits)

    @abstractmethod
    def _game(self, tree: ResaleTree, limits: Limits) -> Game | ContinuousGame: ...


class DiscreteModel(Model):
    """Valuations from a finite list, with any transition between them."""

    type: Literal["discrete"] = "discrete"
    support: Annotated[Numbers, Field(min_length=1)]
    """The possible valuations, net of processing cost: distinct, in any order."""
    transition: Transition | None = None
    """For all trades. Row k gives the buyer's probabilities when the seller's value is number k."""
    transitions: Annotated[list[Transition], Field(fail_fast=True)] | None = None
    """One per trade, in place of `transition`."""
    start: Start
    """Player 0's valuation: one support value, or a probability for each."""

    def _game(self, tree: ResaleTree, limits: Limits) -> Game:
        given = [self.transition, *(self.transitions or ())]
        entries = sum(len(each.to) for each in given if isinstance(each, SparseMatrix))
        check_finite_size(tree, len(self.support), entries, limits)
        shared, per_trade = None, None
        if self.transition is not None:
            shared = self._matrix(self.transition, "transition")
        if self.transitions is not None:
            per_trade = [self._matrix(t, "transitions", i) for i, t in enumerate(self.transitions)]
        return Game.on_tree(tree, self.support, shared, start=self.start, transitions=per_trade)

    def _matrix(self, given: Transition, *location: str | int) -> MatrixLike:
        with located(*location):
            return given.as_array(len(self.support)) if isinstance(given, SparseMatrix) else given


class RandomWalkModel(Model):
    """Each buyer's valuation is a few places up or down the support from its seller's."""

    type: Literal["random_walk"] = "random_walk"
    support: Annotated[Numbers, Field(min_length=1)]
    """The possible valuations, net of processing cost, in ascending order."""
    steps: Annotated[dict[str, Number], Field(min_length=1, fail_fast=True)]
    """The probability of each move, such as {"-1": 0.4, "1": 0.6}. A move stops at an end."""
    start: Start
    """Player 0's valuation: one support value, or a probability for each."""

    def _game(self, tree: ResaleTree, limits: Limits) -> Game:
        size = len(self.support)
        check_finite_size(tree, size, size * len(self.steps), limits)
        for index in range(1, size):
            if self.support[index] <= self.support[index - 1]:
                detail = f"Must be above the value before it, {self.support[index - 1]:g}."
                raise InputError(detail, ("support", index))
        moves = self._moves()
        chances, names = np.array(list(self.steps.values())), list(self.steps)
        check_probabilities(chances, lambda index: ("steps", names[index]))
        chances, warnings = distribution(chances, "steps")
        transition = walk_transition(size, dict(zip(moves, chances.tolist(), strict=True)))
        game = Game.on_tree(tree, self.support, transition, start=self.start)
        return replace(game, warnings=(*warnings, *game.warnings))

    def _moves(self) -> list[int]:
        moves: dict[int, str] = {}
        for name in self.steps:
            if not _STEP.fullmatch(name):
                detail = "A step is a whole number of places, such as '-1' or '2'."
                raise InputError(detail, ("steps", as_step(name)))
            if moves.setdefault(int(name), name) != name:
                raise InputError(f"The same step as {moves[int(name)]!r}.", ("steps", name))
        return list(moves)


class PaperModel(Model):
    """One of the four models in the paper's experiments."""

    type: Literal["paper"] = "paper"
    number: Annotated[StrictInt, Field(ge=1, le=4), WHOLE]
    """Which of them."""
    start: Start | None = None
    """Player 0's valuation. By default the paper's."""

    def _game(self, tree: ResaleTree, limits: Limits) -> Game:
        states = (2 if self.number == 2 else 4) * tree.depth + 1
        check_finite_size(tree, states, 5 * states, limits)
        return paper_game(self.number, tree, self.start)


AnyKernel = Annotated[Kernel, ByType(KERNELS)]


class ContinuousModel(Model):
    """Valuations anywhere in a range, solved on a grid to a stated accuracy."""

    type: Literal["continuous"] = "continuous"
    low: Number
    """The least valuation."""
    high: Number
    """The greatest valuation."""
    kernel: AnyKernel | None = None
    """For all trades: the buyer's distribution given the seller's, truncated to the range."""
    kernels: Annotated[list[AnyKernel], Field(fail_fast=True)] | None = None
    """One per trade, in place of `kernel`."""
    start: Number
    """Player 0's valuation."""

    def _game(self, tree: ResaleTree, limits: Limits) -> ContinuousGame:
        return ContinuousGame.on_tree(
            tree, self.low, self.high, self.kernel, start=self.start, kernels=self.kernels
        )


AnyModel = Annotated[Model, ByType([DiscreteModel, RandomWalkModel, PaperModel, ContinuousModel])]
