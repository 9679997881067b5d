"""Addresses that a page needs by the hundred."""

from functools import cache

from django.urls import get_script_prefix, reverse


def address_of(view: str) -> str:
    """`reverse(view)`, remembered."""
    return _under(get_script_prefix(), view)


@cache
def _under(prefix: str, view: str) -> str:
    return reverse(view)
