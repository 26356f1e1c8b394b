"""Reference points, forecasts and advice rules. Nothing here knows an estimator."""
