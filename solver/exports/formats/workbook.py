"""The table in an .xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, time
from functools import partial
from io import BytesIO
from itertools import islice
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from solver.errors import InputError, LimitError
from solver.exports.formats.archives import zip_members
from solver.exports.formats.table import (
    LINES_TO_SEARCH,
    MAIN_ROLES,
    Row,
    Table,
    best_header,
    spell_number,
    tidy_header,
)
from solver.exports.options import ExportOptions
from solver.runner import Stage
from solver.spec import excerpt

_DAMAGED = "This workbook is damaged. Save it again, or export the sales as CSV."
_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,7})", re.ASCII)
# The least that a filled cell takes in a sheet's XML.
_BYTES_PER_CELL = 8
# Cells share their texts, so a sheet's text can honestly be some times the size of its file.
_TEXT_PER_BYTE = 4
_EXACT_DIGITS = 15
_CHUNK = 2**20


def read_workbook(data: bytes, options: ExportOptions, max_bytes: int, stage: Stage) -> Table:
    """The sheet that `options` names, or else the first that holds a table of sales."""
    try:
        workbook = CalamineWorkbook.from_filelike(_checked_copy(data, max_bytes, stage))
        best = None
        best_roles = -1
        for name in _sheets_to_try(workbook, options.sheet):
            stage.report(1)
            table, roles = best_header(_tables(workbook.get_sheet_by_name(name)), options)
            if table and roles > best_roles:
                best = table
                best_roles = roles
            if roles == MAIN_ROLES:
                break
    except CalamineError:
        raise InputError(_DAMAGED) from None
    if best is None:
        place = f"The sheet {excerpt(options.sheet)}" if options.sheet else "The workbook"
        detail = f"{place} has no table with columns for the item, the price and the time."
        raise InputError(detail, ("sheet",) if options.sheet else ())
    return best


def _sheets_to_try(workbook: CalamineWorkbook, given: str | None) -> list[str]:
    names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if given is None:
        return names
    if found := [name for name in names if name.strip().casefold() == given.strip().casefold()]:
        return found
    listing = ", ".join(map(excerpt, names))
    raise InputError(
        f"There is no sheet {excerpt(given)}. The sheets are {listing}.", ("sheet",), names
    )


def _tables(sheet: CalamineSheet) -> Iterator[Table]:
    """The sheet as a table, with each of its first rows in turn as the header."""
    for line, cells in islice(_rows(sheet, 0, Stage()), LINES_TO_SEARCH):
        yield Table(
            tidy_header(cells, line), line, partial(_rows, sheet, line), sheet.height, sheet.name
        )


def _rows(sheet: CalamineSheet, below: int, stage: Stage) -> Iterator[Row]:
    if sheet.end is None:
        return
    lines = stage.track(range(1, sheet.end[0] + 2))
    for line, values in zip(lines, sheet.iter_rows(), strict=False):
        if line > below and values.count("") < len(values):
            cells = list(map(_as_text, values))
            if "".join(cells).strip():
                yield line, cells


def _as_text(value: object) -> str:
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 10**_EXACT_DIGITS
        return str(int(value)) if whole else spell_number(repr(value))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _checked_copy(data: bytes, max_bytes: int, stage: Stage) -> BytesIO:
    """The workbook's XML alone, once it is known to fit in memory.

    Calamine allocates the whole rectangle around a sheet's cells, and a copy of a shared text for
    each cell that uses it. So a small file could ask it for more memory than there is.
    """
    members = zip_members(data, max_bytes)
    parts = {name: part for name, part in members.items() if name.endswith((".xml", ".rels"))}
    extent = _Extent(max_bytes)
    copy = BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for index, (name, part) in enumerate(parts.items()):
            extent.measure(part, stage.part(index / len(parts), (index + 1) / len(parts)))
            archive.writestr(name, part)
    extent.check_texts()
    copy.seek(0)
    return copy


class _Extent:
    """Measures the cells and the text that a workbook's XML stands for."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._cells = 0
        self._text_lengths: list[int] = []
        self._text_uses: list[str] = []

    def measure(self, part: bytes, stage: Stage) -> None:
        self._row = self._column = self._last_row = self._last_column = 0
        self._in_shared_text = self._in_shared_cell = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        try:
            for start in range(0, len(part), _CHUNK):
                stage.report(start / len(part))
                parser.Parse(part[start : start + _CHUNK], start + _CHUNK >= len(part))
        except (expat.ExpatError, ValueError, LookupError):
            raise InputError(_DAMAGED) from None
        self._cells += self._last_row * self._last_column
        if self._cells > (most := self._max_bytes // _BYTES_PER_CELL):
            raise LimitError(
                f"The workbook's sheets span more than the limit of {most:,} cells. Delete any "
                "stray cell far from the table, or export the sales as CSV."
            )

    def check_texts(self) -> None:
        try:
            length = sum(self._text_lengths[int(use)] for use in self._text_uses if use.strip())
        except (ValueError, IndexError):
            raise InputError(_DAMAGED) from None
        if length > (most := _TEXT_PER_BYTE * self._max_bytes):
            raise LimitError(f"The workbook holds more than the limit of {most:,} characters.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._in_shared_cell = attributes.get("t") == "s"
            if self._in_shared_cell:
                self._text_uses.append("")
            self._move_to(attributes.get("r"))
        elif tag in ("v", "is", "f"):  # A cell that is only formatted has none of these.
            self._last_row = max(self._last_row, self._row)
            self._last_column = max(self._last_column, self._column)
        elif tag == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._column = 0
            self._in_shared_cell = False
        elif tag == "si":
            self._in_shared_text = True
            self._text_lengths.append(0)
        elif tag == "sst":
            declared = int(attributes.get("uniqueCount", 0))
            if self._text_lengths or declared > self._max_bytes // _BYTES_PER_CELL:
                raise ValueError("A workbook has one list of texts, and it fits in the file.")
        elif tag != "t" and not self._in_shared_text:
            self._in_shared_cell = False

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self._column += 1
            return
        match = _REFERENCE.fullmatch(reference)
        if not match:
            raise ValueError("Not a cell's reference.")
        self._row = int(match[2])
        self._column = 0
        for letter in match[1].upper():
            self._column = 26 * self._column + ord(letter) - ord("A") + 1

    def _text(self, text: str) -> None:
        if self._in_shared_cell:
            self._text_uses[-1] += text
        elif self._in_shared_text:
            self._text_lengths[-1] += len(text)

    def _refuse_doctype(self, *_: object) -> None:
        raise ValueError("A document type could declare entities of any size.")
