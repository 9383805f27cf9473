"""Print a result's blocks on standard output."""

from collections.abc import Iterable

import click
import rich.table
from rich import box
from rich.console import Console

from worker.kinds.display import Block, Facts, TextTable

_PIPE_WIDTH = 4000


def show(blocks: Iterable[Block]) -> None:
    # A pipe has no width to fit, and a user's text is never markup.
    width = None if Console().is_terminal else _PIPE_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    for index, block in enumerate(blocks):
        with console.capture() as laid_out:
            console.print(_renderable(block))
        lines = [line.rstrip() for line in laid_out.get().splitlines()]
        click.echo("\n".join(["", *lines] if index else lines))


def _renderable(block: Block) -> rich.table.Table | str:
    match block:
        case Facts(pairs):
            grid = rich.table.Table.grid(padding=(0, 2))
            grid.add_column(style="bold")
            grid.add_column(overflow="fold")
            for pair in pairs:
                grid.add_row(*pair)
            return grid
        case TextTable(header, rows):
            table = rich.table.Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
            )
            for index, name in enumerate(header):
                table.add_column(name, justify="right" if index else "left", overflow="fold")
            for row in rows:
                table.add_row(*row)
            return table
    return block
