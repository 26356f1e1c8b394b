"""Running a plan on disk: what is out of date, stored bundles, and the published results."""
