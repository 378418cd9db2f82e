"""Analyses built on the solvers. They return results and never print."""
