import pytest

from solver.search import log, problem


@pytest.fixture
def watch_every_round(monkeypatch):
    """An observer is otherwise called by the clock, which a quick search would outrun."""
    monkeypatch.setattr(log, "_OBSERVE_SECONDS", 0.0)


@pytest.fixture
def as_if_large(monkeypatch):
    """Send a small game down the path of those too large for the compiled evaluation."""
    monkeypatch.setattr(problem, "pack", lambda game, reachable_only: None)
