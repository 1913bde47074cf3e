"""The files that users bring and get: codebooks, lists and payloads."""
