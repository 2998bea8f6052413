"""Our speed against peers', as ratios in one run. The machine must be otherwise idle.

python benchmarks/speed.py [PART ...]    # By default, all of them.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count against the scripts.

import sys
from functools import partial

import peers
import rigid_body

PARTS = {
    "paper": partial(peers.compare, "paper"),
    "v100": partial(peers.compare, "v100"),
    "scaling": peers.scaling,
    "rigid_body": rigid_body.speed,
    "plain": partial(peers.compare, "paper", slow=True, repeats=2),
    "jax": partial(peers.compare, "paper", jax=True),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part named '{min(unknown)}'. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}", flush=True)
        PARTS[part]()
