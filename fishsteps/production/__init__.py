"""The production fit: a stock's biomass from its catch and its indices alone."""
