"""Bags and CSV folders to and from samples."""
