"""Cohort/size keys (Stamper V)."""
