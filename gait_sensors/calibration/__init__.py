"""Calibrations from static readings, and the parameter files that keep them."""
