"""``upwash tune``."""


def tune() -> None:
    raise NotImplementedError
