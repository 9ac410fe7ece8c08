"""Finding which columns of a list hold what, from a sample of its rows."""
