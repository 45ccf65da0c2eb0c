"""Borders, lines, terrain and path profiles."""
