"""`upshare reproduce`."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import click

from service.cli.running import Watcher
from solver.exact.forward import Metrics
from solver.market.ties import RULES
from solver.search import reproduction
from solver.search.reproduction import Experiment, Totals
from worker.errors import StoppedError

_KEY = """\
printed          the paper's figure, a mean over samples
lowest, highest  exact, when a seller takes that one of equally good prices
OPT, OPT+        the best that the paper's search finds, and that the hybrid search finds
3, 3*            Model 3 as stated, on (-sqrt(e))^k, and on (-1.25)^k, which fits the paper"""
_NO_MATPLOTLIB = "The figures need matplotlib. In a clone of Upshare, run: pip install '.[plot]'"


@click.command()
@click.option(
    "--output-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default="reproduction",
    show_default=True,
    help="The folder for the figures.",
)
@click.option(
    "--max-trades",
    type=click.IntRange(2, 20),
    default=8,
    show_default=True,
    help="The longest chain in the second figure.",
)
@click.option("--no-figures", is_flag=True, help="Print the tables alone.")
def reproduce(output_dir: Path, max_trades: int, no_figures: bool) -> None:
    outcomes = _compute(reproduction.table_experiments())
    _show_table(outcomes)
    _show_gains(outcomes)
    click.echo(_KEY)
    if no_figures:
        return
    if find_spec("matplotlib") is None:
        click.echo(f"\n{_NO_MATPLOTLIB}")
        return
    from service.cli.figures import draw_by_length, draw_by_player

    by_player, by_length = output_dir / "paper-by-player.png", output_dir / "paper-by-length.png"
    try:
        output_dir.mkdir(parents=True, exist_ok=True)
        draw_by_player(outcomes).savefig(by_player)
        click.echo(f"\nWrote {by_player}")
        lengths = reproduction.length_experiments(max_trades)
        outcomes |= _compute([each for each in lengths if each not in outcomes])
        draw_by_length({each: outcomes[each] for each in lengths}).savefig(by_length)
        click.echo(f"Wrote {by_length}")
    except OSError as error:
        detail = f"Cannot write the figures to {output_dir}: {error.strerror}. Set --output-dir."
        raise click.ClickException(detail) from None


def _compute(experiments: Sequence[Experiment]) -> dict[Experiment, Metrics]:
    watcher = Watcher(threads=None)
    try:
        with watcher.watching():
            return reproduction.run_experiments(experiments, watcher.stage)
    except StoppedError:
        raise click.Abort from None


def _show_table(outcomes: Mapping[Experiment, Metrics]) -> None:
    _heading(f"Table 1, n = {reproduction.TABLE_TRADES}", "Model")
    for model in reproduction.MODELS:
        for mechanism in reproduction.MECHANISMS:
            printed = reproduction.PRINTED.get((model.rstrip("*"), mechanism))
            exact = [outcomes[Experiment(model, mechanism, tie_break=rule)] for rule in RULES]
            _row(model, mechanism, [printed, *exact], ".3f")
        click.echo()


def _show_gains(outcomes: Mapping[Experiment, Metrics]) -> None:
    _heading("Mean gain over RAW", "Models")
    for third, mechanism in product(("3*", "3"), reproduction.MECHANISMS[1:]):
        exact = [reproduction.mean_gains(outcomes, mechanism, third, rule) for rule in RULES]
        printed = reproduction.PRINTED_GAINS.get(mechanism)
        _row(f"1 2 {third} 4", mechanism, [printed, *exact], "+.1%")
    click.echo()


def _heading(title: str, first_column: str) -> None:
    click.secho(f"{title:<20}{'Social welfare':>27}{'Transaction volume':>30}", bold=True)
    click.secho(_line(first_column, "Mechanism", ["printed", *RULES] * 2), bold=True)


def _row(model: str, mechanism: str, sources: Sequence[Totals | Metrics | None], form: str) -> None:
    cells = [
        format(getattr(source, metric), form) if source else ""
        for metric, source in product(Totals._fields, sources)
    ]
    click.echo(_line(model, mechanism, cells))


def _line(model: str, mechanism: str, cells: Sequence[str]) -> str:
    padded = [f"{cell:>9}" for cell in cells]
    return f"{model:<10}{mechanism:<10}{''.join(padded[:3])}   {''.join(padded[3:])}"
