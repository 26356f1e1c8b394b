"""Whether the largest fish could have grown on the fitted curve."""

from fishsteps.messages import Notice, percent
from fishsteps.stock.lengths.frequencies import Frequencies
from fishsteps.stock.lengths.growth import Growth

# Linf is a mean, so some fish outgrow it. With a CV of 10%, few pass it by this factor even if
# none is fished.
FEW, FURTHEST = 0.01, 1.15


def linf_notices(growth: Growth, series: list[Frequencies]) -> list[Notice]:
    """A warning if a linf that was given is too far below the largest fish."""
    if growth.moults or not all("linf" in curve.se for curve in growth.given):
        return []
    linf = max(own["linf"] for own in growth.values)
    longest = max(data.length_at(1 - FEW) for data in series)
    message = (
        f"Linf is {linf:.3g}, but {percent(FEW)} of the measured fish are longer than "
        f"{longest:.3g}. The fit takes those for very old fish, so Z and F are too low and the "
        "stock is too large. The confidence intervals do not allow for that."
    )
    remedy = "Check linf and how length was measured, or widen its `se` so that it is estimated."
    return [Notice("linf_too_small", message, remedy)] * (longest > FURTHEST * linf)
