"""What all models share: parameters, iteration events, errors and storage. Internal."""

__all__: list[str] = []
