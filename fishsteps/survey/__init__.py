"""Abundance, maturity and spawning biomass from trawl surveys."""
