"""report.html: the summary and a map, in one file that needs no network."""

from heatrel.report.web.page import web_page

__all__ = ["web_page"]
