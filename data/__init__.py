"""Shipped curves, borders, agreements and the demo. NOTICE.md gives their sources and terms."""

from pathlib import Path

DATA_DIR = Path(__file__).parent
