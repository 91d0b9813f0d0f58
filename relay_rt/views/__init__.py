"""How a run looks: in a terminal, and as a report."""
