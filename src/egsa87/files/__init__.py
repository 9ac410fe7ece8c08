"""What the formats share: staging, encodings, zips, side files and the formula guard."""
