"""Fly the paper's controller beside three others, on the same scenario and seed."""

from upwash.apps import compare
from upwash.diagrams import load_scenario


def main() -> None:
    variants = {
        "LQR": {"law": "lqr"},
        "leader-follower": {"law": "leader_follower"},
        "no estimator": {"estimator": "none"},
    }
    print(compare(load_scenario("paper", {"simulation.compiled": True}), variants))


if __name__ == "__main__":
    main()
