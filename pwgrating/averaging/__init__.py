"""Light with a `bandwidth` or a `divergence`, as an average of plane waves."""
