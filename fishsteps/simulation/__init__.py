"""Simulated fisheries whose true q and M are known."""
