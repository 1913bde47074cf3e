"""Tables, TikZ, previews, and the comparison with the paper."""
