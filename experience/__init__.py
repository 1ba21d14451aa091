"""Mortality experience studies: a policy extract in, a report and a graduated table out.

__init__.pyi lists the public names. Each loads on first use, so that the command line starts
without any numeric library.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
