"""What every part shares: the scene, the result, errors and their wording, limits, units, whole files."""
