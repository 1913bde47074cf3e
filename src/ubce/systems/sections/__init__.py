"""The first kind of system: a section code, with its channel and its decoder."""
