"""The Trefftz operator at complex wavelength, whose singularities are the modes."""
