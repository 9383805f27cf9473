"""The account of a search: what it has spent, the best that it has seen, and when it must stop."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.tree import ResaleTree
from solver.search.checkpoint import (
    OTHER_SEARCH,
    SearchRecord,
    read_checkpoint,
    search_digest,
    write_checkpoint,
)
from solver.search.options import SearchOptions
from solver.search.result import HistoryPoint, Observer, SearchState, StopReason
from solver.search.verdict import exceeds

_OBSERVE_SECONDS = 0.1
_LONGEST_HISTORY = 100


class Interrupted(Exception):  # noqa: N818
    """Unwinds a method, from however deep in a solve, when the search has to stop."""


class SearchLog:
    """Counts evaluations, keeps the best, tells the observer, and says when to stop."""

    def __init__(
        self,
        tree: ResaleTree,
        options: SearchOptions,
        observe: Observer | None,
        resume: bytes | None,
    ) -> None:
        self._digest = search_digest(tree, options)
        self.record = SearchRecord()
        spent = 0.0
        if resume is not None:
            self.record, spent = read_checkpoint(self._digest, resume)
        self.budget = 0
        self.cancelled = False
        #: While false, a cancel or the time limit is only noted: a result needs the work in hand.
        self.interruptible = False
        self._observe = observe
        self._time_limit = self._deadline = options.time_limit_seconds or np.inf
        self._started = time.monotonic() - spent
        self._next_look = 0.0

    @property
    def remaining(self) -> int:
        return self.budget - self.record.evaluations

    @property
    def best_value(self) -> float | None:
        return self.record.history[-1].value if self.record.history else None

    def open(self, game_signature: tuple[float, ...], baseline: Floats, value: float) -> None:
        """Start from a baseline, or check that the search being resumed was of the same game."""
        if not self.record.history:
            self.record = SearchRecord(0, (HistoryPoint(0, value),), baseline, game_signature)
        # Not a digest of the game, whose last bits can differ from one machine to the next.
        elif not np.allclose(self.record.game_signature, game_signature, rtol=1e-9, atol=0):
            raise InputError(OTHER_SEARCH, ("resume",))

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """Fill a method's arrays from the record, if that was written by a method like it."""
        saved = self.record.memory
        if all(name in saved and saved[name].shape == memory[name].shape for name in memory):
            for name, array in memory.items():
                array[:] = saved[name]

    def add_round(
        self, evaluations: int, candidates: Floats, scores: Floats, memory: Mapping[str, Floats]
    ) -> None:
        """Count a round's work, and keep the method's state after it as the point to resume at."""
        history = self.record.history
        best = self.record.best
        evaluations += self.record.evaluations
        for index in np.flatnonzero(scores[:, 1] == 0):
            value = float(scores[index, 0])
            if exceeds(value, history[-1].value):
                earlier = [point for point in history if point.evaluations < evaluations]
                if len(earlier) >= _LONGEST_HISTORY:
                    earlier = earlier[::2]
                history = (*earlier, HistoryPoint(evaluations, value))
                best = candidates[index].copy()
        kept = {name: array.copy() for name, array in memory.items()}
        self.record = replace(
            self.record, evaluations=evaluations, history=history, best=best, memory=kept
        )

    def stop_reason(self, upper_bound: float) -> StopReason | None:
        self._tell_observer()
        if self.cancelled:
            return "cancelled"
        if self.best_value is not None and not exceeds(upper_bound, self.best_value):
            return "upper_bound"
        if self.remaining <= 0:
            return "max_evaluations"
        return "time_limit" if self._seconds() >= self._time_limit else None

    def stop_for_cancel_only(self) -> None:
        """From here on, work may pass the time limit, and a cancel interrupts it."""
        self.interruptible = True
        self._deadline = np.inf
        if self.cancelled:
            raise Interrupted

    def on_progress(self, _fraction: float, _message: str) -> None:
        """The solver's progress callback, which keeps a slow evaluation observed."""
        self._tell_observer()
        if self.interruptible and (self.cancelled or self._seconds() >= self._deadline):
            raise Interrupted

    def _tell_observer(self) -> None:
        """Show the observer the search's state, if it has not seen it lately."""
        if self._observe is None or self.cancelled or time.monotonic() < self._next_look:
            return
        record = self.record
        seconds = self._seconds()
        spent = max(
            record.evaluations / self.budget if self.budget else 0, seconds / self._time_limit
        )
        write = partial(write_checkpoint, self._digest, record, seconds)
        state = SearchState(min(spent, 1.0), record.evaluations, self.best_value, write)
        self.cancelled = bool(self._observe(state))
        self._next_look = time.monotonic() + _OBSERVE_SECONDS

    def _seconds(self) -> float:
        return time.monotonic() - self._started
