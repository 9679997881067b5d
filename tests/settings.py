"""Settings for the tests, which never touch the user's data folder, database or broker."""

import atexit
import os
import shutil
import tempfile

os.environ["MOTORQC_DATA_DIR"] = tempfile.mkdtemp(prefix="motorqc-tests-")
atexit.register(shutil.rmtree, os.environ["MOTORQC_DATA_DIR"], ignore_errors=True)
for name in [name for name in os.environ if name.startswith("MOTORQC_") and not name.startswith("MOTORQC_TEST_")]:
    if name != "MOTORQC_DATA_DIR":
        del os.environ[name]
os.environ.pop("REDIS_URL", None)
os.environ["DATABASE_URL"] = os.environ.get("MOTORQC_TEST_DATABASE_URL", "")

from qc_site.settings import *  # noqa: E402, F403
from qc_site.settings import DATA_DIR, DATABASES  # noqa: E402

# Processes that tests start choose their own database.
del os.environ["DATABASE_URL"]
# A file, not memory: threads and the worker have to share it.
sqlite = "sqlite" in DATABASES["default"]["ENGINE"]
DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3") if sqlite else f"motorqc_test_{os.getpid()}"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
