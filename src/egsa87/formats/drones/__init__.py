"""Where a drone's photos were taken: from the photos themselves, from DJI's .MRK, and for photogrammetry programs."""
