"""The solution in neighbouring scenes, to first order, from the modes and the factors that the solve has left."""
