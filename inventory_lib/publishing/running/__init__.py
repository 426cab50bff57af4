"""Run the chapters: their parameters, kernels and cache, and the files of a run."""
