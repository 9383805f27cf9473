"""Models as users write them, and the games that they describe."""

import re
from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from solver.continuous import ContinuousGame, Kernel
from solver.continuous.kernels import KERNELS
from solver.errors import InputError
from solver.market.game import Game
from solver.market.observed import ObservedPrices
from solver.market.open_chain import OpenChain
from solver.market.probabilities import check_probabilities, distribution
from solver.market.transitions.reading import MatrixLike
from solver.market.tree import ResaleTree
from solver.market.walks import paper_game, walk_transition
from solver.spec import WHOLE, Number, Spec, as_step
from worker.requests.costs import check_finite_size, check_limit
from worker.requests.fields import (
    Buyers,
    BuyersByTrade,
    IndexPoint,
    Numbers,
    Positions,
    SparseMatrix,
    Start,
    Trades,
    Transition,
)
from worker.requests.unions import ByType, by_shape
from worker.requests.validation import located
from worker.settings import Limits

_STEP = re.compile(r"[+-]?[0-9]{1,9}")


def _optional() -> Any:
    """A field that answers leave out when it is not set, so that older clients can read them."""
    return Field(default=None, exclude_if=lambda value: value is None)


class Model(Spec):
    """A market: who sells to whom, and what the data is worth to each."""

    type: str
    trades: Trades | None = None
    """The length of a chain, in which each player sells to the next, or `open` for a chain with no
    last trade. Give this or `parents`."""
    parents: Annotated[Positions, Field(min_length=1)] | None = None
    """A resale tree: entry i-1 is player i's seller, and is less than i."""
    buyers: Annotated[Buyers | BuyersByTrade, by_shape(list, BuyersByTrade, Buyers)] = 1
    """How many alike buyers a holder can expect to meet: one number, or one per trade. 0.7 is a
    70% chance of meeting one. On an open chain, the last of a list repeats."""
    price_index: Annotated[list[IndexPoint], Field(fail_fast=True)] | None = _optional()
    """The level of prices over time, by ascending date, for quotes by `paid_on`. It is linear in
    the logarithm between dates and flat beyond them. The model's amounts are at level 1."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if (self.trades is None) == (self.parents is None):
            raise InputError(
                "Give either 'trades' for a chain or 'parents' for a tree.", ("trades",)
            )
        return self

    def game(self, limits: Limits) -> Game | OpenChain | ContinuousGame:
        if self.trades == "open":
            return self._open_chain(limits)
        trades = self.trades or len(self.parents or ())
        field = "trades" if self.trades else "parents"
        check_limit(trades, limits, "max_trades", "The number of trades", (field,))
        return self._game(ResaleTree.of(self.parents or range(trades), self.buyers), limits)

    @abstractmethod
    def _game(self, tree: ResaleTree, limits: Limits) -> Game | ContinuousGame: ...

    def _open_chain(self, limits: Limits) -> OpenChain:
        detail = f"A '{self.type}' model needs a number. 'discrete' and 'random_walk' can be open."
        raise InputError(detail, ("trades",))

    def _index(self) -> list[tuple[str, float]]:
        return [(point.date, point.level) for point in self.price_index or ()]


class FiniteModel(Model):
    """A model whose valuations come from a list."""

    price_levels: Numbers | None = _optional()
    """For each support value, the price that a holder with it paid in the observed market, for
    quotes by `paid`. `calibrate` sets it."""

    def _observed(self) -> dict[str, Any]:
        return {"price_levels": self.price_levels, "price_index": self._index()}


class DiscreteModel(FiniteModel):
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
        self._check_size(tree, limits)
        shared = None
        per_trade = None
        if self.transition is not None:
            shared = self._matrix(self.transition, "transition")
        if self.transitions is not None:
            per_trade = [self._matrix(t, "transitions", i) for i, t in enumerate(self.transitions)]
        return Game.on_tree(
            tree, self.support, shared, start=self.start, transitions=per_trade, **self._observed()
        )

    def _open_chain(self, limits: Limits) -> OpenChain:
        if self.transition is None or self.transitions is not None:
            field = "transition" if self.transitions is None else "transitions"
            raise InputError("An open chain takes one 'transition' for all trades.", (field,))
        self._check_size(ResaleTree.chain(1), limits)
        matrix = self._matrix(self.transition, "transition")
        return OpenChain.of(
            self.support, matrix, start=self.start, buyers=self.buyers, **self._observed()
        )

    def _check_size(self, tree: ResaleTree, limits: Limits) -> None:
        given = [self.transition, *(self.transitions or ())]
        entries = sum(len(each.to) for each in given if isinstance(each, SparseMatrix))
        check_finite_size(tree, len(self.support), entries, limits)

    def _matrix(self, given: Transition, *location: str | int) -> MatrixLike:
        with located(*location):
            return given.as_array(len(self.support)) if isinstance(given, SparseMatrix) else given


class RandomWalkModel(FiniteModel):
    """Each buyer's valuation is a few places up or down the support from its seller's."""

    type: Literal["random_walk"] = "random_walk"
    support: Annotated[Numbers, Field(min_length=1)]
    """The possible valuations, net of processing cost, in ascending order."""
    steps: Annotated[dict[str, Number], Field(min_length=1, fail_fast=True)]
    """The probability of each move, such as {"-1": 0.4, "1": 0.6}. A move stops at an end."""
    start: Start
    """Player 0's valuation: one support value, or a probability for each."""

    def _game(self, tree: ResaleTree, limits: Limits) -> Game:
        matrix, warnings = self._transition(tree, limits)
        game = Game.on_tree(tree, self.support, matrix, start=self.start, **self._observed())
        return replace(game, warnings=(*warnings, *game.warnings))

    def _open_chain(self, limits: Limits) -> OpenChain:
        matrix, warnings = self._transition(ResaleTree.chain(1), limits)
        chain = OpenChain.of(
            self.support, matrix, start=self.start, buyers=self.buyers, **self._observed()
        )
        return replace(chain, head=replace(chain.head, warnings=(*warnings, *chain.head.warnings)))

    def _transition(self, tree: ResaleTree, limits: Limits) -> tuple[MatrixLike, list[str]]:
        size = len(self.support)
        check_finite_size(tree, size, size * len(self.steps), limits)
        for index in range(1, size):
            if self.support[index] <= self.support[index - 1]:
                detail = f"Must be above the value before it, {self.support[index - 1]:g}."
                raise InputError(detail, ("support", index))
        moves = self._moves()
        chances = np.array(list(self.steps.values()))
        names = list(self.steps)
        check_probabilities(chances, lambda index: ("steps", names[index]))
        chances, warnings = distribution(chances, "steps")
        return walk_transition(size, dict(zip(moves, chances.tolist(), strict=True))), warnings

    def _moves(self) -> list[int]:
        moves: dict[int, str] = {}
        for name in self.steps:
            if not _STEP.fullmatch(name):
                detail = "A step is a whole number of places, such as '-1' or '2'."
                raise InputError(detail, ("steps", as_step(name)))
            if moves.setdefault(int(name), name) != name:
                raise InputError(f"The same step as {moves[int(name)]!r}.", ("steps", name))
        return list(moves)


class PaperModel(FiniteModel):
    """One of the four models in the paper's experiments."""

    type: Literal["paper"] = "paper"
    number: Annotated[StrictInt, Field(ge=1, le=4), WHOLE]
    """Which of them."""
    start: Start | None = None
    """Player 0's valuation. By default the paper's."""

    def _game(self, tree: ResaleTree, limits: Limits) -> Game:
        states = (2 if self.number == 2 else 4) * tree.depth + 1
        check_finite_size(tree, states, 5 * states, limits)
        game = paper_game(self.number, tree, self.start)
        return replace(game, observed=ObservedPrices.of(states=states, **self._observed()))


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
            tree,
            self.low,
            self.high,
            self.kernel,
            start=self.start,
            kernels=self.kernels,
            price_index=self._index(),
        )


AnyModel = Annotated[Model, ByType([DiscreteModel, RandomWalkModel, PaperModel, ContinuousModel])]
