"""Made-up exports whose right reading is known."""

import csv
import hashlib
import io
import random
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

START = datetime(2023, 1, 13, 9, 30, tzinfo=UTC)
PARTIES = "item,price,date,seller,buyer"


def address(name):
    return "0x" + hashlib.sha1(str(name).encode()).hexdigest()


def honest_sales(items=15):
    """Each item is sold three times, from hand to hand, for two pairs an item."""
    generator = random.Random(0)
    return [
        {
            "row": (row := 3 * item + step),
            "item": 100 + item,
            "price": round((150 + 20 * item) * generator.uniform(0.8, 1.25), 2),
            "time": START + timedelta(days=45 * step + item, minutes=7 * item),
            "seller": address((item, step)),
            "buyer": address((item, step + 1)),
            "hash": "0x" + hashlib.sha256(str(row).encode()).hexdigest(),
        }
        for item in range(items)
        for step in range(3)
    ]


def export(columns, sales=None):
    """CSV from a template for each heading, such as {"Sold on": "{time:%d/%m/%Y}"}."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for sale in sales or honest_sales():
        extras = {
            "unix": int(sale["time"].timestamp()),
            "block": 16_000_000 + int((sale["time"] - START).total_seconds()) // 12,
            "wei": round(sale["price"] * 100) * 10**14,
            "usd": round(sale["price"] * (1500 + sale["row"]), 2),
        }
        writer.writerow(cell.format(**sale, **extras) for cell in columns.values())
    return text.getvalue()


def table(header, *rows):
    """CSV in which a date may be given as its number of days from the start, such as @30."""

    def spell(cell):
        return f"{START + timedelta(days=int(cell[1:])):%Y-%m-%d}" if cell[:1] == "@" else cell

    return "\n".join([header, *(",".join(map(spell, row.split(","))) for row in rows)]) + "\n"


def pairs(sales):
    """What each reseller paid and what it got, sorted."""
    paid = sales.prices[sales.purchases[sales.resales]]
    return sorted(zip(paid.tolist(), sales.prices[sales.resales].tolist(), strict=True))


def skipped(sales):
    """The counts that are not zero, once it is checked that every row is counted."""
    counts = {why: count for why, count in asdict(sales.skipped).items() if count}
    report = sales.report()
    assert report.rows == report.items + report.pairs + sum(counts.values())
    return counts


def warned(sales, *phrases):
    return any(all(phrase in warning for phrase in phrases) for warning in sales.warnings)
