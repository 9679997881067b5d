"""A forecast for fleets that are not one Weibull: returns counted by month of shipment and month of age.

`cells` counts, `effects` says what may move the failure rate, `posterior` learns how much each does, `futures`
simulates what is to come, and `borrowing` lets a small motor type learn from its family and its plant.
"""
