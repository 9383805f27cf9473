"""The errors that ask which column is meant. Each is located at the option that settles it."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from solver.errors import InputError
from solver.exports.columns.headings import matches
from solver.exports.columns.store import ColumnStore
from solver.exports.columns.vocabulary import NAME_PART
from solver.spec import excerpt

DATE_LIKE = re.compile(r"\d[-/.]\w{1,9}[-/.]\d|\d:\d\d|\b(19|20)\d\d\b|^\W*\d{5}")

_DESCRIPTIONS = {"item": "what was sold", "value": "the price paid", "order": "the time of sale"}
_COULD_HOLD = {"value": re.compile(r"^\D{0,5}\d[\d\s.,'eE+]*(\D{0,6}|\D.*\))$"), "order": DATE_LIKE}


def unknown_column(store: ColumnStore, option: str, name: str) -> InputError:
    nearest = get_close_matches(name, store.header, n=1)
    hint = f" Did you mean {excerpt(nearest[0])}?" if nearest else ""
    if option == "item" and "," in name:
        hint = " To give several columns, repeat the option."
    return _ask(
        store,
        option,
        f"There is no column {excerpt(name)}.{hint} {_header(store)} has "
        f"{_listing(store, range(len(store.header)))}. Set '{option}' to one of them.",
    )


def empty_column(store: ColumnStore, role: str, index: int) -> InputError:
    detail = f"The column {excerpt(store.header[index])} is empty. {_choices(store, role)}"
    return _ask(store, role, detail)


def rival_columns(store: ColumnStore, role: str, rivals: Sequence[int]) -> InputError:
    if len({store.header[index] for index in rivals}) == 1:
        name = excerpt(store.header[rivals[0]])
        detail = f"Line {store.header_line} has {len(rivals)} columns named {name}. Rename one."
        return _ask(store, role, detail)
    detail = f"Several columns could hold {_DESCRIPTIONS[role]}: {_listing(store, rivals)}."
    several = _several_items(store, rivals) if role == "item" else ""
    return _ask(store, role, f"{detail} Set '{role}' to one.{several}")


def missing_column(store: ColumnStore, role: str) -> InputError:
    detail = f"No column plainly holds {_DESCRIPTIONS[role]}. {_choices(store, role)}"
    if role == "item":
        parts = [index for index in store.samples if matches(NAME_PART, store.header[index])]
        detail += _several_items(store, sorted(parts))
    if role == "order":
        detail += " If the rows run from oldest to newest, set 'ignore' to them instead."
    return _ask(store, role, detail)


def _ask(store: ColumnStore, option: str, detail: str) -> InputError:
    return InputError(detail, (option,), [name for name in store.header if name])


def _choices(store: ColumnStore, role: str) -> str:
    filled = sorted(store.samples)
    shape = _COULD_HOLD.get(role)
    fitting = [index for index in filled if shape and shape.search(store.samples[index][:200])]
    listing = _listing(store, fitting or filled or range(len(store.header)))
    return f"{_header(store)} offers {listing}. Set '{role}' to one of them."


def _several_items(store: ColumnStore, parts: Sequence[int]) -> str:
    names = [excerpt(store.header[index])[1:-1] for index in parts[:5]]
    names = names if len(names) > 1 else ["A", "B"]
    query = "&".join(f"item={name}" for name in names)
    flags = " ".join(f"--item '{name}'" if " " in name else f"--item {name}" for name in names)
    return f" If several columns name an item together, give each: {query}, or {flags}."


def _header(store: ColumnStore) -> str:
    sheet = f" of the sheet {excerpt(store.sheet)}" if store.sheet else ""
    return f"The header, on line {store.header_line}{sheet},"


def _listing(store: ColumnStore, columns: Iterable[int]) -> str:
    """The columns' names, each with a sample of what it holds."""

    def describe(index: int) -> str:
        sample = store.samples.get(index)
        return f"{excerpt(store.header[index])} ({excerpt(sample) if sample else 'empty'})"

    return ", ".join(describe(index) for index in columns if store.header[index])
