"""Fit a problem's parameters to measured data."""
