"""Linear models with expectations of the future: solve them, and test for them (Mauleón, 1986)."""
