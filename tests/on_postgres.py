"""`python -m tests.on_postgres ARGUMENTS` runs pytest against a PostgreSQL started for the purpose."""

import os
import subprocess
import sys

from tests.processes import Postgres

if __name__ == "__main__":
    with Postgres() as postgres:
        environment = {**os.environ, "MOTORQC_TEST_DATABASE_URL": postgres.url("postgres")}
        status = subprocess.call([sys.executable, "-m", "pytest", *sys.argv[1:]], env=environment)
    sys.exit(status)
