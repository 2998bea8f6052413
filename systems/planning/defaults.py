"""What a block and its scenario keys both default to. Reading it does not import Drake."""

ALIGNMENT_TIME_CONSTANT = 0.5
ROUTE_MAX_HEADING_RATE_DEG = 3.0
ROUTE_MAX_FLIGHT_PATH_DEG = 5.0
ROUTE_TIME_CONSTANT = 1.5
