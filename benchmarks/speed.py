"""Every timing in docs/compiled.md, as ratios in one run. The machine must be otherwise idle.

python benchmarks/speed.py [PART ...]    # By default, all of them.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count against the scripts.

import sys
from functools import partial

import against_release
import peers

PARTS = {
    # These come first, since a new process's peak memory starts from its parent's.
    "memory": against_release.memory,
    "commands": against_release.commands,
    "compile": against_release.first_compile,
    "campaign": against_release.campaign,
    "paper": partial(peers.compare, "paper"),
    "v100": partial(peers.compare, "v100"),
    "scaling": peers.scaling,
    "plain": partial(peers.compare, "paper", slow=True, repeats=2),
    "jax": partial(peers.compare, "paper", jax=True),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part named '{min(unknown)}'. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}", flush=True)
        PARTS[part]()
