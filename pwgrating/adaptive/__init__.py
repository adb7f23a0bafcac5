"""The automatic mode: circular and corner waves on polygons, refined until the tolerance is met."""
