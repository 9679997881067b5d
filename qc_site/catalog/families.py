"""A family is the motor types that have one name in `family`, in any letter case."""

from collections.abc import Sequence

from django.db.models import Q

from qc_site.catalog.models import MotorType
from qc_site.core.models import key_of


def families(without: Sequence[int] = ()) -> dict[str, str]:
    """The name of each family, by its key."""
    kinds = MotorType.objects.exclude(family="").exclude(pk__in=without)
    return {key_of(name): name for name in kinds.order_by("family").values_list("family", flat=True).distinct()}


def of_family(name: str, path: str = "family") -> Q:
    return Q(**{path: families().get(key_of(name), name)})
