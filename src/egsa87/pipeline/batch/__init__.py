"""Many files into one output folder."""
