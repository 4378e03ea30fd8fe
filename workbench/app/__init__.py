"""The parts that the pages in `dashboards/` are put together from. Internal."""

__all__: list[str] = []
