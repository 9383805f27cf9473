"""How reading an export grows with its size. Run as `python -m benchmarks.exports`."""

import gzip
import json
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial

import numpy as np

from benchmarks.exact import peak_bytes
from solver.exports import ExportOptions, read_sales
from solver.runner import Stage

ROWS = (100_000, 1_000_000)
SALES_PER_ITEM = 4
PLAIN = ["sold_at", "token_id", "price"]
FULL = [*PLAIN, "contract_address", "currency", "event_type", "seller", "buyer", "tx_hash"]


def records(rows: int) -> Iterator[dict[str, str]]:
    """Sales in random order, from hand to hand, with a few of each kind that is skipped."""
    generator = np.random.default_rng(0)
    seconds = 1.6e9 + np.sort(generator.uniform(0, 1e8, (rows // SALES_PER_ITEM, SALES_PER_ITEM)))
    prices = np.exp(generator.normal(1, 0.4, seconds.shape).cumsum(axis=1))
    owners = generator.integers(1, rows // 10, (len(seconds), SALES_PER_ITEM + 1))
    for row in generator.permutation(rows).tolist():
        item, step = divmod(row, SALES_PER_ITEM)
        yield {
            "sold_at": f"{datetime.fromtimestamp(seconds[item, step], UTC):%Y-%m-%d %H:%M:%S}",
            "token_id": str(item),
            "price": f"{prices[item, step]:.6g}",
            "contract_address": f"0x{item % 7 + 1:040x}",
            "currency": "USDC" if row % 53 == 0 else "ETH",
            "event_type": "transfer" if row % 59 == 0 else "sale",
            "seller": f"0x{owners[item, step]:040x}",
            "buyer": f"0x{owners[item, step + 1]:040x}",
            "tx_hash": f"0x{row:064x}",
        }


def as_csv(rows: int, header: list[str]) -> bytes:
    lines = (",".join(record[name] for name in header) for record in records(rows))
    return "\n".join([",".join(header), *lines]).encode()


def as_gzipped_json_lines(rows: int) -> bytes:
    lines = (json.dumps({name: record[name] for name in PLAIN}) for record in records(rows))
    return gzip.compress("\n".join(lines).encode(), compresslevel=1)


FILES: dict[str, Callable[[int], bytes]] = {
    "CSV, 3 columns": lambda rows: as_csv(rows, PLAIN),
    "CSV, 9 columns with parties": lambda rows: as_csv(rows, FULL),
    "JSON Lines, gzipped, 3 fields": as_gzipped_json_lines,
}


def measure(data: bytes, repeats: int) -> tuple[float, float]:
    """The mean processor time in seconds, and the peak allocation in MB."""
    read = partial(read_sales, data, ExportOptions(), Stage())
    started = time.process_time()
    for _ in range(repeats):
        read()
    return (time.process_time() - started) / repeats, peak_bytes(read) / 1e6


def main() -> None:
    few, many = ROWS
    print(f"| file | {few:,} rows | {many:,} rows | time | memory |\n|---|---|---|---|---|")
    for name, write in FILES.items():
        short, small = measure(write(few), repeats=3)
        long, large = measure(write(many), repeats=1)
        figures = f"{short:.1f} s, {small:.0f} MB | {long:.1f} s, {large:.0f} MB"
        print(f"| {name} | {figures} | {long / short:.1f}× | {large / small:.1f}× |", flush=True)


if __name__ == "__main__":
    main()
