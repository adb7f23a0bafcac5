"""The constants of the first guess. They decide how soon a tolerance is met; the estimate decides whether it is.

`benchmarks/tune.py` chose them, for the least time on random gratings. Digits are -ln of a field's error.
"""

from dataclasses import dataclass


@dataclass
class Tuning:
    # The digits of a slab: a multiple of half the tolerance's, an offset, and terms for the slab's kind.
    digits_slope: float = 0.55
    digits_offset: float = 0.19
    per_log_edges: float = -0.27
    per_log_wavenumber: float = -0.18  # below a period of one wavelength
    per_log_index: float = 0.03  # of the densest dielectric, in which light may resonate
    per_log_depth: float = 0.36  # of the slab, in periods
    in_tm: float = -0.23
    in_conical: float = -0.2
    # What an element adds to them.
    per_log_size: float = 0.16
    in_metal: float = -0.27
    in_metal_tm: float = 0.37
    if_curved: float = 0.36
    per_log_tips: float = 0.0
    per_dent: float = 0.11
    beside_metal: float = 0.45
    darkest: float = 0.8  # an element with fewer digits left gets no unknowns

    # The degree for waves.
    wave_size: float = 1.93
    wave_damping: float = 0.65  # the weight of Im κ
    wave_guided: float = 0.78  # waves guided by a denser neighbour reach in with that neighbour's wavelength
    wave_digits: float = 0.81
    # The degree for singularities outside the element.
    smooth_distance: float = 0.21  # however smooth the grating, its evanescent orders vary within the period
    singular_digits: float = -3.25
    corner_distance: float = 1.37
    corner_weight: float = 1.25  # of the logarithm of its strength
    contrast_weight: float = 0.72  # the same of the media's contrast
    focus_distance: float = 0.53
    focus_digits: float = 0.12
    focus_waves: float = 0.2  # digits for each radian between the curve and its focus
    skin_distance: float = 3.0  # in skin depths behind a metal's corner
    skin_digits: float = 0.3
    skin_tm_digits: float = -1.0
    image_distance: float = 3.37  # in gaps between two corners that mirror each other
    image_weight: float = 1.19
    tip_degree: float = 0.95  # for each digit
    degree_norm: float = 1.79  # in which the degrees for waves and for singularities add up

    # Corner waves: an exponent is used while the digits, with these terms, stay positive.
    tip_digits: float = -0.02
    tip_per_exponent: float = 2.57
    tip_offset: float = -2.32
    tip_weight: float = 0.89  # of the logarithm of the corner's strength
    tip_contrast: float = 0.45
    tip_spacing: float = 0.53  # of the logarithm of the distance to the last exponent
    tip_crowding: float = -0.14  # of the logarithm of the gap to the next corner, over the reach
    tip_in_curve: float = -0.26
    tip_per_log_contrast: float = 0.01  # past that size
    tip_in_te: float = 0.41

    # Waves about a singularity that lies outside the element, if it would ask for more than this degree a digit.
    outlier_threshold: float = 1.71
    outlier_count: float = 0.61  # exponents for each digit
    outlier_per_log_nearness: float = 0.59
    outlier_highest: float = 0.08
    focus_highest: float = -0.4
    skin_highest: float = 0.7
    outlier_step: float = 0.65
    outlier_gain: float = 1.34  # by which each exponent moves the singularity away, in its distances
    outlier_cluster: float = 2.08  # others within so many distances move with it

    # When to cut. Past these diagonals, in radians and in skin depths, functions cancel each other to round-off.
    radians_with_tips: float = 21.6
    depths_with_tips: float = 13.9
    radians: float = 34.8
    depths: float = 27.9
    longer_per_digit_less: float = 0.01
    deepest_dent: float = 1.88  # radians of concave turning
    most_degree: float = 2.03  # for each digit
    most_functions: float = 44.7  # of corner waves, and more for each digit
    most_functions_per_digit: float = 4.77
    pinch: float = 0.15  # the logarithm of the thinnest Bernstein ellipse of a side

    # Quadrature points on a side.
    points_per_degree: float = 0.77
    points_by_share: float = 0.7  # the power of the side's share of the diameter
    points_offset: float = 3.47
    points_per_exponent: float = 0.75
    points_near_tip: float = 0.77  # for each digit, over the logarithm of the Bernstein ellipse
    points_near_outlier: float = 1.75
    points_per_outlier_exponent: float = 0.76
    points_per_tip_offset: float = 1.19
    points_by_crowding: float = 0.42  # crowding by the power k thins a rule's middle by about k to this power
    points_per_function: float = 1.45  # at least, round the element
    crowding_digits: float = 2.92
    crowding_offset: float = -1.79
    points_for_orders: float = 0.47  # for each radian of the highest order
    points_for_orders_offset: float = 3.28

    # Margins and orders.
    margin: float = 0.08
    decay_offset: float = -0.88

    # Refinement.
    refine_goal: float = 0.29  # of the tolerance
    refine_slope: float = 0.33
    refine_offset: float = 0.55


TUNING = Tuning()
