"""Whether WeasyPrint can run here, and what to do if it cannot."""

import contextlib
import importlib
import io
import warnings

from heatrel.messages import Text
from heatrel.messages.log import wording


def pango_problem() -> Text | None:
    """How to get Pango, if WeasyPrint cannot load it."""
    try:
        # WeasyPrint prints its own advice, in English and without the commands.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            importlib.import_module("weasyprint")
    except OSError:
        return wording("pango_advice")
    return None
