"""Errors, units, reading tables and safe writing."""
