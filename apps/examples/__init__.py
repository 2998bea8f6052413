"""Short programs to run and to copy: ``python -m upwash.apps.examples.paper``."""
