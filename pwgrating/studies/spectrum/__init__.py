"""A sweep along wavelength or angle from few solves: a rational model fills in the other points."""
