"""Measured spectra, from instruments' files or from columns in memory."""
