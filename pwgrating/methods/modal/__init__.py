"""The modal method: a basis in x, of piecewise polynomials or Fourier orders, and no mesh in y."""
