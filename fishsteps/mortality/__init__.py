"""From cohort catches and effort to q and M."""
