"""Closed loops, which test a harvest rule by simulating its whole yearly cycle."""
