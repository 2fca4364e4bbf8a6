"""From returns or stored forecasts to a verdict and a report."""

__all__: list[str] = []
