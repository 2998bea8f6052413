"""From a scenario to a Diagram, a flight and a result. Prints and plots nothing.

Names load on first use (see ``__init__.pyi``), so checking a scenario does not import Drake.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
