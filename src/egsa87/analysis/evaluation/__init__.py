"""`evaluate`: the error of a method or a fitted model at control points."""
