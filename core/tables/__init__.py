"""The one reader of people's CSV and Excel files, and the one writer of CSV."""

from core.tables.reader import Column, Row, Table, read_table, stream_table

__all__ = ["Column", "Row", "Table", "read_table", "stream_table"]
