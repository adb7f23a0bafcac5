"""The first half: choosing the elements, their degrees and their corner waves, from the geometry."""
