"""The poles of a grating in a range of wavelengths: `boxes` cuts it up, `census` counts and `polish` sharpens."""
