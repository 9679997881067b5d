"""What hand scanners type."""

import re
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import Resolver404, resolve

# ISO/IEC 15424: a scanner may put the kind of barcode first, as in ]C1 or ]Q1.
_SYMBOLOGY = re.compile(r"^\][A-Za-z][0-9]")


def scanned(text: str) -> str:
    """Without the control characters and the prefix that a scanner adds."""
    return _SYMBOLOGY.sub("", "".join(filter(str.isprintable, " ".join(text.split()))).strip())


def own_page(text: str) -> str | None:
    """The path of the record whose address was scanned. The site may have had another one when it was printed."""
    try:
        address = urlsplit(text.lower())
        path = "/".join([settings.BASE_PATH, *address.path.split("/")[-3:]])
        found = resolve(path) if address.scheme in ("http", "https") else None
    except (Resolver404, ValueError):
        return None
    return path if found and found.namespace == "records" and found.view_name.endswith("-detail") else None
