"""Loading and calling the functions that users bring."""
