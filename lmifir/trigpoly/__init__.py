"""Trigonometric polynomials on bands: nodes, bases, evaluation and extrema.

A frequency `f` is a fraction of Nyquist, so the angle is `pi f`.
"""
