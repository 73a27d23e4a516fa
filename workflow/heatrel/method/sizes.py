"""The nominal sizes (Ду) of steel pipes, after ГОСТ 28338."""

from bisect import bisect_right

NOMINAL_MM = (
    *(15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 175, 200, 250),
    *(300, 350, 400, 450, 500, 600, 700, 800, 900, 1000, 1200, 1400),
)
# A pipe's bore is at most 4 % under its nominal size, and its outer diameter is still under the next size's bore.
_LEAST_MM = [0.96 * size for size in NOMINAL_MM]


def nominal_mm(diameter_m: float) -> int:
    """A pipe's Ду, in mm: the greatest nominal size that its diameter is not over 4 % short of.

    Parameters:
        diameter_m: the inner or the outer diameter [m]. One outside the range of the sizes is only rounded to mm.

    >>> nominal_mm(0.207), nominal_mm(0.219), nominal_mm(1.198)
    (200, 200, 1200)
    """
    if not _LEAST_MM[0] <= 1000 * diameter_m <= 1.05 * NOMINAL_MM[-1]:
        return round(1000 * diameter_m)
    return NOMINAL_MM[bisect_right(_LEAST_MM, round(1000 * diameter_m, 6)) - 1]
