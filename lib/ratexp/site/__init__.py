"""Builds the book. Nothing else in the library needs the book tools."""
