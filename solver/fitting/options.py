"""What a user can say about a file of sales, and about the model to fit."""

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


def _check_encoding(name: str) -> str:
    try:
        codec = codecs.lookup(name).name
        if codec not in _NOT_FOR_FILES:
            "a".encode(codec)  # Refuses codecs that are not for text, such as zlib.
            return codec
    except (LookupError, ValueError):
        pass
    raise ValueError(f"Unknown encoding {excerpt(name)}. Try utf-8, utf-16 or windows-1252.")


_ColumnName = Annotated[str, Field(min_length=1, max_length=200)]
_Encoding = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(_check_encoding)]
_OR_THE_MARK = BeforeValidator(_name_mark)


class FitOptions(Spec):
    """How to read a file of sales, and how large a model to fit. Most files need none of these."""

    item: _ColumnName | None = None
    """The column that says what was sold. Guessed from the header where that is plain."""
    value: _ColumnName | None = None
    """The column of prices paid. Guessed from the header where that is plain."""
    order: _ColumnName | None = None
    """The column of dates or sequence numbers. Guessed if plain; with none, row order serves."""
    trades: Annotated[int, Field(ge=1, le=256)] = 4
    """The number of trades in the model's chain."""
    levels: Annotated[int, Field(ge=2, le=200)] = 50
    """The number of support values. A file with fewer distinct prices gets exactly those."""
    encoding: _Encoding | None = None
    """The file's encoding, such as windows-1251. Detected by default; a byte-order mark wins."""
    delimiter: Annotated[Delimiter, CASELESS, _OR_THE_MARK] | None = None
    """What separates the columns. Detected by default."""
    decimal: Annotated[DecimalMark, CASELESS, _OR_THE_MARK] | None = None
    """The decimal mark. Needed only where the prices leave it open, as 1.234 does."""
    date_order: Annotated[DateOrder, CASELESS] | None = None
    """The order of day, month and year. Needed only where the dates leave it open."""
