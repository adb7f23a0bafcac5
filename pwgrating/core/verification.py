"""One result held against that of an unrelated method."""

from dataclasses import replace

from pwgrating.core.result import Result, Verification


def largest_difference(one: Result, other: Result) -> float:
    """Between the efficiencies of any order."""
    differences = [0.0]
    for side in ("reflected", "transmitted"):
        first, second = ({order.order: order.efficiency for order in getattr(each, side)} for each in (one, other))
        differences += [abs(first.get(number, 0.0) - second.get(number, 0.0)) for number in {*first, *second}]
    return max(differences)


def verified(result: Result, other: Result) -> Result:
    """If the two disagree, one estimate is wrong, and the result is no surer than their distance."""
    own, others, distance = result.error_estimate or 0.0, other.error_estimate or 0.0, largest_difference(result, other)
    result = replace(result, verification=Verification(other.method, others, distance, distance <= own + others))
    if distance > own + others:
        warning = (
            f"{result.method} and {other.method} DISAGREE by {distance:.1e}, which is more than their estimates, "
            f"{own:.1e} and {others:.1e}, allow. Solve both to a tighter tolerance."
        )
        return replace(result, error_estimate=distance + others, converged=False, warnings=(*result.warnings, warning))
    if not other.converged:
        warning = f"{other.method} reached only {others:.1e}, so the verification is no sharper than that."
        return replace(result, warnings=(*result.warnings, warning))
    return result


def unverified(result: Result, reason: str) -> Result:
    return replace(result, warnings=(*result.warnings, f"There is no second method to verify this with: {reason}."))
