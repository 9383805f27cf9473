"""Advice as one HTML file, with no scripts and nothing to load. The workbench shows it too."""

from worker.report.rendering import STYLES, inline_style, render_report

__all__ = ["STYLES", "inline_style", "render_report"]
