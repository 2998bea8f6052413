"""From a scenario to a Diagram."""
