"""The command line that the Python peers share: WORKLOAD PATHS STEPS, and JSON back.

Import this before NumPy or JAX, which size their thread pools as they load.
"""

import json
import os
import sys
import time

for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
os.environ["JAX_PLATFORMS"] = "cpu"
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false --xla_cpu_enable_fast_math=true"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def main(workloads, compiles_per_shape=False):
    simulate, paths, steps = workloads[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    if simulate is None:
        return print("null")
    simulate(paths if compiles_per_shape else min(paths, 64), steps)  # Compiles, and warms the caches.
    began = time.perf_counter()
    values = simulate(paths, steps)
    seconds = time.perf_counter() - began
    stderr = values.std(ddof=1) / values.size**0.5 if values.size > 1 else None
    print(json.dumps({"seconds": seconds, "mean": values.mean(), "stderr": stderr}))
