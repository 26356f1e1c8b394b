"""What every estimator's result offers, and the checks that are written once for them all."""
