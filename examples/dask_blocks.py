"""The mean angle between random rotations, over more rows than need fit in memory.

Dask calls the compiled kernels on one block at a time. They release the GIL, so its threads run
side by side; with a `dask.distributed` client the same lines run on a cluster.
"""

import dask.array as da
import numpy as np
from symquat_kernels import jit


def mean_angle(count: int, rows_in_a_block: int = 500_000) -> float:
    # Only the leading axis is split: a block holds whole quaternions.
    generator = da.random.default_rng(0)
    p, q = (generator.normal(size=(count, 4), chunks=(rows_in_a_block, 4)) for _ in range(2))
    angles = da.map_blocks(jit.angle_between, p, q, drop_axis=1, meta=np.empty(0))
    return float(angles.mean().compute())


if __name__ == "__main__":
    print(f"{mean_angle(20_000_000):.4f} rad, where π/2 + 2/π is {np.pi / 2 + 2 / np.pi:.4f}")
