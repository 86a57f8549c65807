"""Rate diagrams, plots and sliders. Matplotlib and ipywidgets are loaded when one is first drawn."""

from symq.visuals.diagram import rate_diagram
from symq.visuals.explorer import explore
from symq.visuals.law_plot import plot_law
from symq.visuals.measure_plot import plot_measure
from symq.visuals.transient_plot import plot_transient

__all__ = ["explore", "plot_law", "plot_measure", "plot_transient", "rate_diagram"]
