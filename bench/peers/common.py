"""The command line that the Python peers share: WORKLOAD PATHS STEPS, and JSON back."""

import json
import sys
import time


def main(workloads):
    simulate, paths, steps = workloads[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    simulate(64, steps)  # Compiles, and warms the caches.
    began = time.perf_counter()
    values = simulate(paths, steps)
    seconds = time.perf_counter() - began
    print(json.dumps({"seconds": seconds, "mean": values.mean(), "stderr": values.std(ddof=1) / paths**0.5}))
