"""Getting the data that may not be shipped, and putting it in the data folder."""
