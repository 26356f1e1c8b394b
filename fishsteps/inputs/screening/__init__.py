"""Checks for slips that leave every single value valid."""
