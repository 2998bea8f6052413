"""What a block and its scenario keys both default to. Reading it does not import Drake."""

WAKE_LAG = 0.2
SHEET_CORE, SHEET_STATIONS = 0.02, 12
PAIR_CORE, PAIR_STATIONS = 0.035, 32
