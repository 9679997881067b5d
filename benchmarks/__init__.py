"""Measurements of speed and accuracy. Run one from the project's root: `python -m benchmarks.weibull`."""

import os

# Set before NumPy loads: CPU time is a fair measure only on one thread.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
os.environ.setdefault("MPLBACKEND", "agg")
