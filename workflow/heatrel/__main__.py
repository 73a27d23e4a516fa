"""`python -m heatrel`."""

import sys

from heatrel.cli import main

sys.exit(main())
