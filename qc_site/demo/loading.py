"""Filling a database with the example data."""

from django.utils import timezone

from qc_site.accounts.users import ensure_user
from qc_site.core.database import writing
from qc_site.core.roles import Role
from qc_site.demo.example_data import (
    acceptance,
    case,
    design,
    field_from_erp,
    field_published,
    field_simulated,
    lab_published,
    lab_simulated,
    routine,
)
from qc_site.demo.example_data.demo import Demo


def load_demo() -> Demo:
    """All of it or nothing. The users are named for their roles, and have no password yet."""
    with writing():
        demo = Demo({role: ensure_user(role, role) for role in Role.values}, timezone.localdate())
        for module in (
            field_published,
            field_from_erp,
            field_simulated,
            lab_published,
            lab_simulated,
            routine,
            acceptance,
            design,
            case,
        ):
            module.load(demo)
    return demo
