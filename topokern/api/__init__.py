"""The ways in from Python: estimators and functions."""
