"""How kernels are compiled and cached, and the records and packed words that they work on."""
