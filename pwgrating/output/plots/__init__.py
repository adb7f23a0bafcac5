"""Figures, drawn without a display. Only these modules import matplotlib."""
