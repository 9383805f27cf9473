"""From a file's bytes to a header and rows. The format is told by the content."""

from solver.exports.formats.archives import is_zip, unpack
from solver.exports.formats.decoding import decode_text, split_lines
from solver.exports.formats.delimited import read_delimited
from solver.exports.formats.json_records import is_json, read_json
from solver.exports.formats.table import Table
from solver.exports.formats.workbook import read_workbook
from solver.exports.options import ExportOptions
from solver.runner import Stage


def open_table(
    data: bytes, options: ExportOptions, max_bytes: int, stage: Stage
) -> tuple[Table, list[str]]:
    """The file's table, and any warnings about how it was decoded."""
    stage.report(0)
    data = unpack(data, max_bytes)
    if is_zip(data):
        return read_workbook(data, options, max_bytes, stage), []
    text, warnings = decode_text(data, options.encoding)
    if options.sheet:
        warnings.append("The file is not a workbook, so 'sheet' has no effect.")
    if is_json(text):
        return read_json(text, stage), warnings
    return read_delimited(split_lines(text), options, stage), warnings
