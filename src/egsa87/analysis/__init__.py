"""How a transformation model is built and judged: numbers in, numbers out."""
