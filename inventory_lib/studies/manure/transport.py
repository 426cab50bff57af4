"""Step 6: move surpluses to regions with room. Appendix 1."""

import numpy as np

from inventory_lib.studies.manure.amounts import Array, N, P, holds_any, ratio, summed
from inventory_lib.studies.manure.placement import NEGLIGIBLE, Fields, capacity


def distance_weights(centres: Array, least_m: float) -> Array:
    """Return 1 / distance for each pair of regions, and 0 for a region with itself (equation 20).

    `centres` has a row of x and y in metres for each region. A distance counts as at least `least_m`.
    """
    weights = 1 / np.linalg.norm(centres[:, np.newaxis] - centres, axis=-1).clip(least_m)
    np.fill_diagonal(weights, 0)
    return np.asarray(weights)


def transport(fields: Fields, surplus: Array, weights: Array) -> tuple[Array, Array]:
    """Place the regions' surpluses in other regions, in rounds, until the surplus or the room runs out.

    In each round a region offers all that it has. A receiver takes the same fraction of every offer: the
    largest that its parcels can hold of that mix.

    Parameters
    ----------
    fields
        The parcels, to which the manure is added.
    surplus
        Kg by species, amount and region.
    weights
        By sending and receiving region, the proportions in which a surplus is offered.

    Returns
    -------
    surplus
        The kg that is left, by species, amount and region.
    moved
        The kg transported, by element, sending region and receiving region.
    """
    region_count = len(weights)
    moved = np.zeros((P + 1, region_count, region_count))
    while True:
        parcels = fields.with_room()
        region = fields.land.region[parcels]
        has_room = np.bincount(region, minlength=region_count) > 0
        offer_weights = weights * has_room * holds_any(surplus)[:, np.newaxis]
        if not offer_weights.any():
            return surplus, moved
        offer_shares = ratio(offer_weights, offer_weights.sum(axis=1, keepdims=True))
        offered = surplus @ offer_shares
        can_take = capacity(fields.room[:, parcels], offered.sum(axis=0), region)
        region_can_take = summed(region, can_take, region_count)
        accepted_share = region_can_take.clip(max=1)
        arrived = offered * accepted_share

        # Placed species by species, as in step 5, some of the manure may find no room. Such a region spreads it
        # as the mix in which it arrived, which always fits.
        shares = fields.shares(parcels, region, arrived)
        share_left = 1 - summed(region, shares, region_count)
        has_leftover = ((share_left > NEGLIGIBLE / 1000) & arrived.any(axis=1)).any(axis=0)
        shares = np.where(has_leftover[region], ratio(can_take, region_can_take[region]), shares)
        fields.add("transport", parcels, region, arrived, shares)

        moved += surplus.sum(axis=0)[[N, P], :, np.newaxis] * offer_shares * accepted_share
        surplus = surplus * np.where(offer_shares.any(axis=1), offer_shares @ (1 - accepted_share), 1)
