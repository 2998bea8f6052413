"""``upwash scenarios``."""

import json
from typing import Annotated

import typer

from ...diagrams.errors import InputError, no_such
from .common import PluginOption


def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this built-in, to start from.")] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON Schema.")] = False,
    plugins: PluginOption = None,
) -> None:
    """List the built-in scenarios, or print one, or print the JSON Schema for editors."""
    import yaml

    from ...diagrams import builtin_scenarios, load_plugin, scenario_schema

    for plugin in plugins or ():
        load_plugin(plugin)
    files = builtin_scenarios()
    if schema:
        print(json.dumps(scenario_schema(), indent=1))
    elif name is None:
        for each, file in files.items():  # Loading them in full would search for best slots.
            print(f"{each:<12}{yaml.safe_load(file.read_bytes())['description']}")
    elif name.lower() in files:
        print(files[name.lower()].read_text(encoding="utf-8"), end="")
    else:
        raise InputError(no_such("built-in scenario", name, files))
