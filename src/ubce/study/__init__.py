"""A config: its reader, its schema, and the figures and points that it asks for."""
