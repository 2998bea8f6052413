"""``upwash compare``."""


def compare() -> None:
    raise NotImplementedError
