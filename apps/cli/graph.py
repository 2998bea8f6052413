"""``upwash graph``."""


def graph() -> None:
    raise NotImplementedError
