"""The one reader and writer of table files. It needs no Django."""

from qc_site.sheets.options import ReadOptions
from qc_site.sheets.reading import read_table
from qc_site.sheets.writing import write_csv, write_xlsx

__all__ = ["ReadOptions", "read_table", "write_csv", "write_xlsx"]
