"""A flight's log, metrics, summary and files."""
