"""How harshly each customer uses its motors, told apart from the lots that it happened to get.

The failure rate is a product of factors for the age, the lot and the customer. Lots' and customers' factors are drawn
towards 1, and fitted in turn. Where a customer has had only one lot, the two may not be told apart, so that customer
is judged only if it shares the lot with others. Otherwise the lot keeps the blame.
"""

from itertools import pairwise

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.lot_watch import Flags, Indices

_BANDS, _ROUNDS = 12, 60
# Each factor starts as if so many failures had come as expected.
_LOT_PRIOR, _CUSTOMER_PRIOR = 3.0, 3.0
_FEWEST_FAILURES = 5


def harshness(lot: Indices, customer: Indices, entry: Floats, age: Floats, count: Floats, failed: Flags) -> Floats:
    """Each row's factor. `customer` is −1 where it is not known."""
    failures = count * failed
    if failures.sum() < _FEWEST_FAILURES:
        return np.ones(lot.size)
    size = customer.max() + 2
    pairs, pair = np.unique(lot * size + customer + 1, return_inverse=True)
    lot_of, customer_of = np.divmod(pairs, size)
    edges = np.unique(np.concatenate([[0, age.max()], np.quantile(age[failed], np.arange(1, _BANDS) / _BANDS)]))
    if edges.size < 2:
        return np.ones(lot.size)
    spans = pairwise(edges)
    time = np.array([np.bincount(pair, count * (np.clip(age, a, b) - np.clip(entry, a, b))) for a, b in spans])
    by_band = np.bincount(np.clip(np.searchsorted(edges, age) - 1, 0, edges.size - 2), failures, edges.size - 1)
    by_lot, by_customer = np.bincount(lot, failures), np.bincount(customer + 1, failures)

    # Only a customer with running motors can be judged, and only if it has several lots or shares one.
    running = np.bincount(pair, count * ~failed) > 0
    shared = running & (np.bincount(lot_of, running) > 1)[lot_of]
    judged = (np.bincount(customer_of, running, size) > 1) | (np.bincount(customer_of, shared, size) > 0)
    judged[0] = False

    lots, customers = np.ones(by_lot.size), np.ones(size)
    for _ in range(_ROUNDS):
        due = (by_band / np.maximum(time @ (lots[lot_of] * customers[customer_of]), 1e-300)) @ time
        expected = np.bincount(customer_of, due * lots[lot_of], size)
        customers = np.where(judged, (by_customer + _CUSTOMER_PRIOR) / (expected + _CUSTOMER_PRIOR), 1)
        lots = (by_lot + _LOT_PRIOR) / (np.bincount(lot_of, due * customers[customer_of]) + _LOT_PRIOR)
    return customers[customer + 1]
