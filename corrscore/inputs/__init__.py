"""User data in, checked arrays and typed forecasts out."""
