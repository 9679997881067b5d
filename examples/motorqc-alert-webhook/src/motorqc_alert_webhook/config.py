"""What the operator sets. A faulty value stops the plugin from loading, and motorqc says why."""

import os
import re
from urllib.parse import urlsplit

from django.conf import settings

from qc_site.extend import Refusal

# The demo's alerts are about example data, and must not reach a real system.
URL = "" if settings.DEMO else os.environ.get("MOTORQC_WEBHOOK_URL", "").strip()
TOKEN = os.environ.get("MOTORQC_WEBHOOK_TOKEN", "").strip()
# Pages and messages show only this: the rest of a webhook's address is often its secret.
HOST = urlsplit(URL).hostname

if URL and not (HOST and re.fullmatch(r"https?://[!-~]+", URL)):
    raise Refusal("MOTORQC_WEBHOOK_URL must begin with http:// or https://, and be ASCII without spaces")
if "@" in urlsplit(URL).netloc:
    raise Refusal("MOTORQC_WEBHOOK_URL cannot hold a user or password; set MOTORQC_WEBHOOK_TOKEN")
if not re.fullmatch(r"[!-~]*", TOKEN):
    raise Refusal("MOTORQC_WEBHOOK_TOKEN must be ASCII without spaces")
