"""Step 6: move surpluses to regions with room. Appendix 1."""

import numpy as np

from inventory_lib.studies.manure.amounts import Array, N, P, holds_any, ratio, summed
from inventory_lib.studies.manure.placement import NOTHING, Fields, capacity


def pull(centres: Array, least_m: float) -> Array:
    """One over the distance between each two regions, and nothing for a region with itself. Equation 20."""
    weights = 1 / np.linalg.norm(centres[:, np.newaxis] - centres, axis=-1).clip(least_m)
    np.fill_diagonal(weights, 0)
    return np.asarray(weights)


def transport(fields: Fields, surplus: Array, weights: Array) -> tuple[Array, Array]:
    """The surplus that is left, and the kg N and P that went from each region to each other.

    In each round a region offers all that it has. A receiver takes the same fraction of every offer: the
    largest that its parcels can hold of that mix.
    """
    count = len(weights)
    moved = np.zeros((P + 1, count, count))
    while True:
        at = fields.with_room()
        region = fields.land.region[at]
        offers = weights * (np.bincount(region, minlength=count) > 0) * holds_any(surplus)[:, np.newaxis]
        if not offers.any():
            return surplus, moved
        offers = ratio(offers, offers.sum(axis=1, keepdims=True))
        offered = surplus @ offers
        can_take = capacity(fields.room[:, at], offered.sum(axis=0), region)
        total = summed(region, can_take, count)
        taken = total.clip(max=1)
        arrived = offered * taken
        shares = fields.shares(at, region, arrived)
        # By species the order of step 5 may strand some; as the mix that it came in, all of it fits.
        stranded = ((1 - summed(region, shares, count) > NOTHING / 1000) & arrived.any(axis=1)).any(axis=0)
        shares = np.where(stranded[region], ratio(can_take, total[region]), shares)
        fields.add("transport", at, region, arrived, shares)
        moved += surplus.sum(axis=0)[[N, P], :, np.newaxis] * offers * taken
        surplus = surplus * np.where(offers.any(axis=1), offers @ (1 - taken), 1)
