"""The linear-quadratic model of costly adjustment.

Equation numbers refer to Dolado, Galbraith and Banerjee (1990), "DGB", and to Gregory, Pagan and
Smith (1990), "GPS". The notation is GPS's: discount factor β, stable root λ, long-run response θ,
weight δ on missing the target, and gap z = y − θ'x.
"""
