"""Run the chapters: their parameters, their kernels, the log of what they read, and the cache."""
