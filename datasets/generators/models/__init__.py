"""Models as a planner would write them. Each is a function of a size and a `random.Random`."""

from collections.abc import Callable
from random import Random

from ..model import Model
from . import bins, configuration, loading, network, optima, placement, seating, shifts, tour

MODELS: dict[str, Callable[[int, Random], Model]] = {
    "bins": bins.bins,
    "configuration": configuration.configuration,
    "loading": loading.loading,
    "network": network.network,
    "placement": placement.placement,
    "seating": seating.seating,
    "shifts": shifts.shifts,
    "tour": tour.tour,
    "assignment": optima.assignment,
    "cargo": optima.cargo,
    "hydrants": optima.hydrants,
    "wishes": optima.wishes,
}
