"""Fly the paper's five aircraft, and save the run with its figures and report."""

from upwash.apps import save_run
from upwash.diagrams import build_formation, load_scenario, simulate


def main() -> None:
    diagram = build_formation(load_scenario("paper", {"simulation.compiled": True}))
    result = simulate(diagram)
    for name, metrics in result.summary["aircraft"].items():
        print(f"{name} saves {metrics['thrust_saved']:.1%} of its thrust")
    print("Saved in", save_run(result, "runs/example", diagram))


if __name__ == "__main__":
    main()
