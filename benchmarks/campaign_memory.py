"""Prints a campaign worker's resident memory over many short runs.

Usage: python benchmarks/campaign_memory.py [RUNS]
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from upwash.apps import run_campaign
from upwash.diagrams import load_plugin, load_scenario

# Drake 1.51 never frees a system whose callback is a bound method, as this one's is.
PLUGIN = """
from pydrake.systems.framework import LeafSystem
from upwash.diagrams import register

class Law(LeafSystem):
    def __init__(self):
        super().__init__()
        self.table = [float(index) for index in range(2000)]
        self.error = self.DeclareVectorInputPort("error", 6)
        self.DeclareVectorOutputPort("acceleration", 3, self.calc, {self.error.ticket()})

    def calc(self, context, output):
        error = self.error.Eval(context)
        output.SetFromVector(-0.3 * error[:3] - 1.5 * error[3:])

register("law", "leaky")(lambda aircraft: Law())
"""

CASES = {
    "realistic, compiled": ("realistic", {}, True),
    "paper, plain": ("paper", {"duration": 0.05}, False),
    "a LeafSystem that leaks": ("paper", {"law.type": "leaky", "duration": 0.2}, True),
}


def measure(name, overrides, compiled, runs, folder, plugin):
    """The worker's megabytes after each run, and how many workers there were."""
    sizes, workers = [], set()

    def sample(done, planned):
        for child in psutil.Process().children():
            workers.add(child.pid)
            with suppress(psutil.NoSuchProcess):  # It may be replaced at this moment.
                sizes.append(child.memory_info().rss / 1e6)

    scenario = load_scenario(name, {"duration": 1} | overrides)
    options = {"compiled": compiled, "plugins": [plugin], "workers": 1, "figures": False}
    campaign = run_campaign(scenario, folder, runs=runs, progress=sample, **options)
    assert campaign.summary["statuses"] == {"completed": runs}
    return sizes, len(workers)


def main(runs=1000):
    print(f"Most MB in each fifth of {runs} runs, and the number of workers started")
    with tempfile.TemporaryDirectory() as scratch:
        plugin = Path(scratch, "leaky.py")
        plugin.write_text(PLUGIN)
        load_plugin(plugin)
        for label, case in CASES.items():
            sizes, workers = measure(*case, runs, Path(scratch, label), plugin)
            fifths = [sizes[i * len(sizes) // 5 : (i + 1) * len(sizes) // 5] for i in range(5)]
            peaks = "".join(f"{max(fifth):7.1f}" for fifth in fifths)
            print(f"{label:25}{peaks}{workers:5}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
