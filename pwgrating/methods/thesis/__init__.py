"""The thesis's three methods, on triangles chosen by hand: DtN-PWDG, impedance PWDG and P1 elements."""
