"""Decoders. Each sees the codebook and the sorted lists, and nothing else."""
