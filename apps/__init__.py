"""What a person runs or looks at: the command line, figures, pages and campaigns.

Names load on first use (see ``__init__.pyi``), so the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
