"""The widgets that the chapters call, each made for one idea. Each returns a panel with `sliders`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
