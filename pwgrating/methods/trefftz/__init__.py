"""The automatic Trefftz solver: circular and corner waves on polygons, refined until the tolerance is met."""
