"""The chance of an event in one year: that so many of some sites pass their levels."""

from maxstable.models.events import exact, sampled
from maxstable.models.events.event import Chance, Event
from maxstable.models.protocol import MaxStable

SMALLEST_ACCURATE = 1e-6  # smaller chances get less work


def chance(model: MaxStable, event: Event, effort: float = 1.0, out_of: float = 1.0) -> Chance:
    """From values of V where they do not cancel, and otherwise by sampling storms.

    `effort` scales the work of whatever is sampled. The chance is given an outcome that the event
    implies, and whose own chance is `out_of`.
    """
    possible = event.among_possible()
    if possible is None:
        return Chance(0.0, 0.0)
    event = possible
    if len(event.sites) == 1:
        return Chance(float(event.each[0]) / out_of, 0.0)
    at_the_sites = model if event.sites == list(range(model.dim)) else model.among(event.sites)
    estimate = exact.chance(at_the_sites, event, effort)
    if estimate is None:
        estimate = sampled.chance(at_the_sites, event, effort, SMALLEST_ACCURATE * out_of)

    least, most = event.limits
    return Chance(min(max(estimate.value, least), most) / out_of, estimate.error / out_of)


__all__ = ["SMALLEST_ACCURATE", "Chance", "Event", "chance"]
