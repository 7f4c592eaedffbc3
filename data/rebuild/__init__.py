"""Rebuilds data/series/. Each extract has a module of its name, which offers ``build()``."""
