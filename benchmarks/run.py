"""Measures everything beside its baseline, on one thread, and prints ratios.

python benchmarks/run.py [NAME ...]
"""

import os
import sys
from pathlib import Path

# Before NumPy loads: one thread, and the best kernel that its BLAS has for this processor.
for variable in "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE":
    os.environ.pop(variable, None)
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).parent.parent))


def main(names: list[str]) -> None:
    import context
    import curves
    import episodes
    import erring
    import evidence
    import feedback
    import large_plans
    import logits
    import own_models
    import panels
    import parts
    import pytest
    import recorded
    import scaling
    import soundness
    import sparse_features
    import streams

    import adapters
    import offline
    import online
    import problems
    from cio import _core

    modules = online, streams, offline, logits, panels, erring, sparse_features, problems, scaling
    modules += own_models, large_plans, adapters, parts, feedback, curves, episodes, soundness
    modules += recorded, context, evidence
    benchmarks = {function.__name__: function for module in modules for function in module.ALL}
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"no such benchmark: {', '.join(unknown)}; there are {', '.join(benchmarks)}")
    print(f"kernels: {_core.KERNELS}")
    for name in names or benchmarks:
        print(f"\n{name}: {benchmarks[name].__doc__}", flush=True)
        try:
            for line in benchmarks[name]():
                print(f"  {line}", flush=True)
        except (pytest.skip.Exception, ImportError) as reason:
            print(f"  skipped: {reason}")


if __name__ == "__main__":
    main(sys.argv[1:])
