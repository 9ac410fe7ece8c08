"""Converting, inspecting and batches. Every decision about a file is made here, once."""
