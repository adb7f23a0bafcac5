"""Light in many orders at once: the scattering matrix, and thick plates between coherent pieces."""
