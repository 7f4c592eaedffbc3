"""Numerics, input checks and results shared by every model family."""
