"""The Matplotlib figures of a flight, a comparison, a campaign and an analysis."""
