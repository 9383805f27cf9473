"""Payouts by lineage: large ledgers, refusals, and quotes while a ledger is paid out."""

import json
import random
import statistics
import threading
import time
from collections.abc import Callable
from typing import Any

from benchmarks.report import print_header, print_row, timed
from benchmarks.service import JSON, quote_paths
from service.payouts.answering import answer_payouts
from solver import LimitError
from tests.harness.deployment import Deployment
from tests.solver.payouts.ledgers import chain, holding, layers
from worker.settings import Limits

TBDS = {"type": "tbds", "alpha": 0.4, "fee": 0.05}


def request(holdings: list[Any], sold: list[Any], **more: object) -> bytes:
    rng = random.Random(0)
    sales = [
        {"id": f"s{index}", "holding": each["id"], "amount": rng.randrange(1, 10**6)}
        for index, each in enumerate(sold)
    ]
    return json.dumps({"mechanism": TBDS, "holdings": holdings, "sales": sales, **more}).encode()


def marketplace(merged: float, heaviest: int = 5) -> list[Any]:
    """Ten layers of 1,000 holdings and 2,000 accounts. The part `merged` have two sources."""
    rng = random.Random(0)
    holdings = []
    for layer in range(10):
        for index in range(1000):
            count = 0 if layer == 0 else 2 if rng.random() < merged else 1
            sources = (
                {"id": f"h{layer - 1}.{each}", "weight": rng.randint(1, heaviest)}
                for each in rng.sample(range(1000), count)
            )
            holdings.append(holding(f"h{layer}.{index}", f"a{rng.randrange(2000)}", *sources))
    return holdings


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return min(once() for _ in range(repeats))


def measure(work: str, body: bytes, target: float | None = None) -> None:
    """From the request's bytes to the answer's, against only parsing both as JSON."""
    answer = answer_payouts(body, "json", Limits())
    floor = cpu_seconds(lambda: (json.loads(body), json.loads(answer)))
    seconds = cpu_seconds(lambda: answer_payouts(body, "json", Limits()))
    print_row(
        work,
        f"≤ {target} s" if target else "",
        f"{seconds:.3f} s, {seconds / floor:.0f}× its JSON; answer {len(answer) / 1e6:.2f} MB",
        target is None or seconds <= target,
    )


def measure_refusal(work: str, body: bytes) -> None:
    def refuse() -> None:
        try:
            answer_payouts(body, "json", Limits())
        except LimitError:
            return
        raise AssertionError(f"Not refused: {work}")

    print_row(f"Refusing {work}", "", f"{cpu_seconds(refuse, 1):.2f} s", True)


def measure_quotes_meanwhile(body: bytes) -> None:
    with Deployment() as deployment:
        deployment.worker(queues="solve")
        api = deployment.api()
        path = quote_paths(api, 20)[0]

        def pay() -> None:
            api.post("/v1/payouts", content=body, headers=JSON).raise_for_status()

        first = timed(pay)
        paying = threading.Thread(target=pay)
        waits = []
        started = time.perf_counter()
        paying.start()
        while paying.is_alive():
            waits.append(timed(lambda: api.get(path).raise_for_status()))
        seconds = time.perf_counter() - started
    print_row("10,000 sales over HTTP, starting the child process", "", f"{first:.1f} s", True)
    print_row(
        "The slowest quote while 10,000 sales are paid out",
        "≤ 0.1× that time",
        f"{max(waits) / seconds:.2f}× ({max(waits) * 1e3:.0f} ms of {seconds:.1f} s; "
        f"median {statistics.median(waits) * 1e3:.1f} ms)",
        max(waits) <= 0.1 * seconds,
    )


def main() -> None:
    print_header()
    odd = random.Random(0).random
    for name, holdings in (("equal", layers(60)), ("16-digit", layers(60, weight=odd))):
        measure(f"60 layers of two, {name} weights", request(holdings, holdings[-1:]), 0.2)
    for name, holdings, target in (
        ("one source each", marketplace(0), 1.2),
        ("a fifth with two sources", marketplace(0.2), 1.2),
        ("a fifth with two, 7-digit weights", marketplace(0.2, 10**7), None),
        ("all with two sources", marketplace(1), None),
    ):
        for rounding in ("sale", "total"):
            body = request(holdings, holdings, round=rounding)
            measure(f"10,000 sales, {name}, by {rounding}", body, target)

    wide = layers(300, 8, odd)
    measure_refusal("300 layers of eight, 16-digit weights", request(wide, wide[-1:]))
    deep = chain(1000)
    measure_refusal("50,000 sales on a line of 1,000", request(deep, deep[-1:] * 50_000))
    measure_quotes_meanwhile(request(marketplace(0.2), marketplace(0.2)))


if __name__ == "__main__":
    main()
