"""Models as a planner would write them. Each is a function of a size and a `random.Random`."""

from collections.abc import Callable

from ..model import Model
from . import (
    bins,
    configuration,
    courses,
    identities,
    loading,
    network,
    optima,
    placement,
    seating,
    shifts,
    storage,
    tour,
)

MODELS: dict[str, Callable[..., Model]] = {
    "bins": bins.bins,
    "configuration": configuration.configuration,
    "courses": courses.courses,
    "identities": identities.identities,
    "loading": loading.loading,
    "network": network.network,
    "placement": placement.placement,
    "seating": seating.seating,
    "shifts": shifts.shifts,
    "storage": storage.storage,
    "tour": tour.tour,
    "assignment": optima.assignment,
    "cargo": optima.cargo,
    "hydrants": optima.hydrants,
    "wishes": optima.wishes,
}
