"""What a user can say about a file of sales."""

import codecs
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from solver.spec import CASELESS, Spec, excerpt

Delimiter: TypeAlias = Literal["comma", "semicolon", "tab", "pipe"]
DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]

_MARK_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "\\t": "tab", "|": "pipe", ".": "point"}
# Python's codecs for host names and string literals. No file is saved in them, and some are slow.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}


def _name_mark(given: object) -> object:
    return _MARK_NAMES.get(given, given) if isinstance(given, str) else given


def _as_tuple(given: object) -> object:
    if isinstance(given, str):
        return (given,)
    return tuple(given) if isinstance(given, list) else given


def _check_condition(condition: str) -> str:
    column, equals, _ = condition.partition("=")
    if not (column.strip() and equals):
        raise ValueError(f"Expected COLUMN=VALUE, such as currency=ETH; got {excerpt(condition)}.")
    return condition


def _check_encoding(name: str) -> str:
    try:
        codec = codecs.lookup(name).name
        if codec not in _NOT_FOR_FILES:
            "a".encode(codec)  # Refuses codecs that are not for text, such as zlib.
            return codec
    except (LookupError, ValueError):
        pass
    raise ValueError(f"Unknown encoding {excerpt(name)}. Try utf-8, utf-16 or windows-1252.")


ColumnName = Annotated[str, Field(min_length=1, max_length=200)]
_Encoding = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(_check_encoding)]
_Condition = Annotated[str, Field(max_length=400), AfterValidator(_check_condition)]
_OR_THE_MARK = BeforeValidator(_name_mark)
_ONE_OR_MORE = BeforeValidator(_as_tuple)
_SEVERAL = Field(max_length=100)


class ExportOptions(Spec):
    """How to read a file of sales. Most files need none of these."""

    item: ColumnName | Annotated[tuple[ColumnName, ...], _SEVERAL] | None = None
    """The column that says what was sold, or several that say it together: repeat it. Guessed."""
    value: ColumnName | None = None
    """The column of prices paid. Guessed from the header where that is plain."""
    order: ColumnName | None = None
    """The column of dates or sequence numbers. Guessed if plain; with none, row order serves."""
    seller: ColumnName | None = None
    """The column that says who sold. Guessed. A sale pairs with its seller's purchase."""
    buyer: ColumnName | None = None
    """The column that says who bought. Guessed."""
    currency: ColumnName | None = None
    """The column of currencies. Guessed. Only the commonest currency is kept."""
    status: ColumnName | None = None
    """The column of statuses or event types. Guessed. Refunds, bids and the like are skipped."""
    transaction: ColumnName | None = None
    """The column of order numbers or transaction hashes. Guessed. Bundles are told by it."""
    where: Annotated[tuple[_Condition, ...], _SEVERAL, _ONE_OR_MORE] = ()
    """COLUMN=VALUE. Keeps the rows that match. May repeat; for one column, any value will do."""
    ignore: Annotated[tuple[ColumnName, ...], _SEVERAL, _ONE_OR_MORE] = ()
    """A column that is not to be guessed for anything. May repeat."""
    sheet: ColumnName | None = None
    """The sheet of a workbook. By default the first that holds a table of sales."""
    encoding: _Encoding | None = None
    """The file's encoding, such as windows-1251. Detected by default; a byte-order mark wins."""
    delimiter: Annotated[Delimiter, CASELESS, _OR_THE_MARK] | None = None
    """What separates the columns. Detected by default."""
    decimal: Annotated[DecimalMark, CASELESS, _OR_THE_MARK] | None = None
    """The decimal mark. Needed only where the prices leave it open, as 1.234 does."""
    date_order: Annotated[DateOrder, CASELESS] | None = None
    """The order of day, month and year. Needed only where the dates leave it open."""

    @property
    def item_parts(self) -> tuple[str, ...]:
        """The columns given as `item`: none, one or several."""
        return (self.item,) if isinstance(self.item, str) else self.item or ()
