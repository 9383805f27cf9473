"""From a marketplace's export to a clean table of sales. Nothing here knows of games."""

from solver.exports.formats.archives import DEFAULT_MAX_BYTES
from solver.exports.options import ExportOptions
from solver.exports.reading import read_sales
from solver.exports.report import ExportReport
from solver.exports.sales import Sales

__all__ = ["DEFAULT_MAX_BYTES", "ExportOptions", "ExportReport", "Sales", "read_sales"]
