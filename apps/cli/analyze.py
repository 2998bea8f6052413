"""``upwash analyze``."""


def analyze() -> None:
    raise NotImplementedError
