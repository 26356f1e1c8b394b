"""State-space models of any kind, fitted by banded least squares and REML."""
