"""What to show of a flight, a comparison, a campaign or an analysis, as data. It draws nothing."""
