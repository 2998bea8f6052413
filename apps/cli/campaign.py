"""``upwash campaign``."""


def campaign() -> None:
    raise NotImplementedError
