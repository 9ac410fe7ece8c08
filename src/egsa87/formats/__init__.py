"""Files. Each kind has one module or folder, and moves its coordinates through a Transformer."""
