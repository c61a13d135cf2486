"""Models as a planner would write them. Each is a function of a size and a `random.Random`."""

from collections.abc import Callable
from random import Random

from ..model import Model
from . import bins, configuration, loading, placement, seating, shifts

MODELS: dict[str, Callable[[int, Random], Model]] = {
    "bins": bins.bins,
    "configuration": configuration.configuration,
    "loading": loading.loading,
    "placement": placement.placement,
    "seating": seating.seating,
    "shifts": shifts.shifts,
}
