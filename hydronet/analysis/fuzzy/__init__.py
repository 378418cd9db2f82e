"""Bounds on results under fuzzy inputs, after Tabesh et al. (2019)."""
