"""Refits the detectors' networks to walks with reference events. Not part of the installed package."""
