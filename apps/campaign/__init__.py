"""Many flights of one scenario, with keys swept or drawn at random."""
