"""Agreements, the search along lines, and verdicts."""
