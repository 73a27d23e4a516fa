"""The array types of the formulas."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Numbers = Floats | float

YEAR_H = 8760
