"""Each hydraulic formula, once.

Formulas have no branches on their data, so that numpy runs them on arrays and numba on SIMD lanes.
"""
