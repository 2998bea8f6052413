"""The pages that a run writes: its report and its 3-D replay."""
