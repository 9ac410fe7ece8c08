"""Writing a list: back in the form that it came in, or in one of our own."""
