"""The constants of the first guess. They decide how soon a tolerance is met; the estimate decides whether it is.

They are near the least time on random gratings, as `benchmarks/tune.py` seeks it. That minimum is flat, and within it
they lean to fewer second passes. Digits are -ln of a field's error.
"""

from dataclasses import dataclass


@dataclass
class Tuning:
    # The digits of a slab: a multiple of half the tolerance's, an offset, and terms for the slab's kind.
    digits_slope: float = 0.75
    digits_offset: float = 0.32
    per_log_edges: float = -0.3
    per_log_wavenumber: float = -0.56  # below a period of one wavelength
    per_log_index: float = 0.28  # of the densest dielectric, in which light may resonate
    per_log_depth: float = 0.35  # of the slab, in periods
    in_tm: float = -0.61
    in_conical: float = -0.5
    # What an element adds to them.
    per_log_size: float = -0.16
    in_metal: float = -1.1
    in_metal_tm: float = 0.9
    if_curved: float = 1.45
    if_smooth: float = 0.5  # the same, in a slab without corners
    per_log_tips: float = -0.37
    per_dent: float = -0.13
    beside_metal: float = 0.07
    darkest: float = 0.3  # an element with fewer digits left gets no unknowns

    # The degree for waves.
    wave_size: float = 1.61
    large_wave_size: float = 1.1
    large_wave_offset: float = 1.8
    wave_damping: float = 0.6  # the weight of Im κ
    wave_guided: float = 0.67  # waves guided by a denser neighbour reach in with that neighbour's wavelength
    wave_digits: float = 1.24
    # The degree for singularities outside the element.
    smooth_distance: float = 0.13  # however smooth the grating, its evanescent orders vary within the period
    singular_digits: float = -4.09
    corner_distance: float = 1.42
    corner_weight: float = 1.65  # of the logarithm of its strength
    contrast_weight: float = 0.84  # the same of the media's contrast
    focus_distance: float = 0.73
    focus_digits: float = 1.23
    focus_waves: float = 0.53  # digits for each radian between the curve and its focus
    skin_distance: float = 2.8  # in skin depths behind a metal's corner
    skin_digits: float = 0.35
    skin_tm_digits: float = -0.49
    image_distance: float = 4.9  # in gaps between two corners that mirror each other
    image_weight: float = 1.32
    tip_degree: float = 0.69  # for each digit
    degree_norm: float = 1.28  # in which the degrees for waves and for singularities add up

    # Corner waves: an exponent is used while the digits, with these terms, stay positive.
    tip_digits: float = -0.48
    tip_per_exponent: float = 2.86
    tip_offset: float = -1.6
    tip_weight: float = 1.05  # of the logarithm of the corner's strength
    tip_contrast: float = 0.39
    tip_spacing: float = 0.44  # of the logarithm of the distance to the last exponent
    tip_crowding: float = -0.38  # of the logarithm of the gap to the next corner, over the reach
    tip_in_curve: float = 0.23
    tip_per_log_contrast: float = 0.2  # past that size
    tip_in_te: float = 0.99

    # Waves about a singularity that lies outside the element, if it would ask for more than this degree a digit.
    outlier_threshold: float = 0.85
    outlier_count: float = 0.49  # exponents for each digit
    outlier_per_log_nearness: float = 0.41
    outlier_highest: float = 0.15
    focus_highest: float = 0.37
    skin_highest: float = 0.49
    outlier_step: float = 0.71
    outlier_gain: float = 1.77  # by which each exponent moves the singularity away, in its distances
    outlier_cluster: float = 2.1  # others within so many distances move with it

    # When to cut. Past these diagonals, in radians and in skin depths, functions cancel each other to round-off.
    radians_with_tips: float = 22.0
    depths_with_tips: float = 14.5
    radians: float = 34.1
    depths: float = 20.8
    longer_per_digit_less: float = 0.01
    deepest_dent: float = 1.84  # radians of concave turning
    most_degree: float = 2.36  # for each digit
    most_functions: float = 76.0  # of corner waves, and more for each digit
    most_functions_per_digit: float = 4.49
    pinch: float = 0.12  # the logarithm of the thinnest Bernstein ellipse of a side

    # Quadrature points on a side.
    points_per_degree: float = 0.88
    points_by_share: float = 0.76  # the power of the side's share of the diameter
    points_offset: float = 3.19
    points_per_exponent: float = 0.66
    points_near_tip: float = 1.0  # for each digit, over the logarithm of the Bernstein ellipse
    points_near_outlier: float = 1.2
    points_per_outlier_exponent: float = 0.99
    points_per_tip_offset: float = 1.96
    points_by_crowding: float = 0.42  # crowding by the power k thins a rule's middle by about k to this power
    points_per_function: float = 1.43  # at least, round the element
    crowding_digits: float = 3.03
    crowding_offset: float = -0.8
    points_for_orders: float = 0.43  # for each radian of the highest order
    points_for_orders_offset: float = 3.31

    # Margins and orders.
    margin: float = 0.08
    decay_offset: float = -1.48

    # Refinement.
    refine_goal: float = 0.25  # of the tolerance
    near_miss: float = 4.0  # times the tolerance
    near_miss_goal: float = 0.5
    refine_slope: float = 0.48
    refine_offset: float = 0.47


TUNING = Tuning()
