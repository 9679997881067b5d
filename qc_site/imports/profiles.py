"""The choices made for a file, saved for the next one."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import suggestion
from qc_site.core.attributes import is_text
from qc_site.core.models import key_of
from qc_site.imports.kinds import ImportKind
from qc_site.imports.models import Profile
from qc_site.sheets.headers import key
from qc_site.sheets.reading import Reading

LONGEST_NAME = 64
# The next file may have another date order or encoding under the same headers, so only a named profile keeps those.
_REMEMBERED = ("mapping", "only", "keep", "warranty_months")
SAVED = (*_REMEMBERED, "encoding", "decimal", "date_order", "sheet", "failed_value", "set_aside", "update")


def named(kind: ImportKind, name: str) -> Profile:
    profiles = {key_of(profile.name): profile for profile in with_names(kind)}
    if (profile := profiles.get(key_of(name))) is None:
        known = suggestion(name, (profile.name for profile in profiles.values()))
        raise Refusal(f"there is no profile {name!r} for {kind.title.lower()}; {known}")
    return profile


def with_names(kind: ImportKind) -> list[Profile]:
    return list(Profile.objects.filter(kind=kind.slug).exclude(name="").order_by("name"))


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME or not is_text(name):
        raise Refusal(f"a profile's name is text of 1 to {LONGEST_NAME} characters")
    return name


def save(kind: ImportKind, name: str, options: Mapping[str, Any]) -> None:
    """It replaces the profile of that name."""
    name = next((profile.name for profile in with_names(kind) if key_of(profile.name) == key_of(name)), name)
    values = {"options": _chosen(options, SAVED), "saved_at": timezone.now()}
    Profile.objects.update_or_create(values, kind=kind.slug, name=name, headers_hash="")


def remember(kind: ImportKind, reading: Reading, options: Mapping[str, Any]) -> None:
    """Keep the choices for files with exactly these headers. One header may mean something else in another layout."""
    which: dict[str, Any] = {"kind": kind.slug, "name": "", "headers_hash": _headers_hash(reading)}
    if chosen := _chosen(options, _REMEMBERED):
        Profile.objects.update_or_create({"options": chosen, "saved_at": timezone.now()}, **which)
    else:
        Profile.objects.filter(**which).delete()


def remembered(kind: ImportKind, reading: Reading) -> dict[str, Any]:
    profile = Profile.objects.filter(kind=kind.slug, name="", headers_hash=_headers_hash(reading)).first()
    return profile.options if profile else {}


def _chosen(options: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name)}


def _headers_hash(reading: Reading) -> str:
    headers = sorted(key(heading.header) for heading in reading.headings if heading.header)
    return hashlib.sha256(json.dumps(headers).encode()).hexdigest()
