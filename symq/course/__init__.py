"""The exercise bank, the notebooks and sheets made from it, and marking."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
