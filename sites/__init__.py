"""Sectors, antennas and their readers."""
