"""Mauleón (1986): experiments on his test, and his investment equations (4.5) to (4.8)."""

from ratexp.replication.mauleon.printed import entries, tables

__all__ = ["entries", "tables"]
