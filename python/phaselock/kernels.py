"""The loops in C++, on NumPy arrays: `track = loop.process(samples)`, then `loop.flush()`."""
