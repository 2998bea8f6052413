"""Who hears whom."""

from collections.abc import Iterator

from .model import Scenario


def graph_cautions(scenario: Scenario) -> Iterator[str]:
    groups = _connected_groups(scenario)
    if len(groups) > 1:
        yield (
            f"the graph is disconnected: it has {len(groups)} parts, and {groups[1][0]} has no path"
            f" to {groups[0][0]}. Each part holds its slots, but they do not cooperate"
        )


def _connected_groups(scenario: Scenario) -> list[list[str]]:
    unseen, groups = scenario.neighbors(), []
    while unseen:
        group = [next(iter(unseen))]
        for name in group:
            group += [other for other in unseen.pop(name, ()) if other in unseen]
        groups.append(group)
    return groups
