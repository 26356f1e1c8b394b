"""Checks for faults that leave every single value valid."""
