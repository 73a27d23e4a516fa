"""The result tables as a workbook, with one path worked through in live formulas."""

from heatrel.report.excel.book import write_changes, write_workbook

__all__ = ["write_changes", "write_workbook"]
