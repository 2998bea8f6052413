"""What a block and its scenario keys both default to. Reading it does not import Drake."""

FUEL = 1360.0
FLAPERON_FORCES = True
BANK_FREQUENCY = 4.0
LIFT_FREQUENCY = 4.0
SIDESLIP_FREQUENCY = 3.0
MAX_BANK_DEG = 60.0
