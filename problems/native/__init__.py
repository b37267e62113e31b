"""All that rests on Numba's internals: its flags, its cache, pointers and vector types."""
