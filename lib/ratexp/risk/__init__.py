"""Regressions with a conditional variance as a regressor (Pagan and Ullah, 1987)."""
