"""Keeps users' text as text in a CSV file."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def text_cell(text: str) -> str:
    """``text``, behind an apostrophe if a spreadsheet would take it for a formula."""
    return (
        f"'{text}"
        if text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS)
        else text
    )
