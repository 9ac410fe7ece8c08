"""The files of total stations and field controllers. Each is read as a list of its points."""
