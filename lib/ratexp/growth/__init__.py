"""A growth model with three unobserved shocks, estimated by recovering them (Vallés, 1991)."""
