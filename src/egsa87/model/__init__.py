"""What is Greek: parameters, systems, regions, the grid store, the geoid and the Transformer."""
