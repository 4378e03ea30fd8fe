"""Reading and writing files as people save them. Internal."""

__all__: list[str] = []
