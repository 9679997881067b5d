"""Insulation batches, life tests, and the winding life predicted from them."""
