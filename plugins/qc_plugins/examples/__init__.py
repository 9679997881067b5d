"""Example data. README.md beside the files credits their sources."""

from pathlib import Path

FOLDER = Path(__file__).parent
