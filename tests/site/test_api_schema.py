"""Schemathesis against our own schema, on a server of this test's own."""

import os
import subprocess
import sys
from datetime import date

import pytest

from tests.processes import Installation

# More examples, and the phases that take minutes: MOTORQC_TEST_SCHEMA="--max-examples 50"
OPTIONS = os.environ.get("MOTORQC_TEST_SCHEMA", "--phases fuzzing --max-examples 3").split()
LONG_AGO = str(date.today().replace(year=date.today().year - 1, day=1))
RECORDS = {
    "motor-types/": {"motor_type": "M", "warranty_months": 24},
    "lots/": {"lot": "L", "motor_type": "M", "produced_on": LONG_AGO, "quantity": 100},
    "shipments/": {"lot": "L", "shipped_on": LONG_AGO, "quantity": 50},
    "returns/": {"rma": "R", "lot": "L", "failed_on": str(date.today())},
    "batches/": {"batch": "B"},
}


@pytest.mark.slow
def test_no_request_that_the_schema_suggests_ends_in_a_server_error(tmp_path):
    with Installation(tmp_path).migrated() as site:
        site.serve()
        for path, record in RECORDS.items():
            site.api(path, record)
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{site.url}/api/schema/", *OPTIONS]
        command += ["--header", f"Authorization: Token {site.token}", "--checks", "not_a_server_error"]
        command += ["--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"]
        environment = {**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        print(done.stdout[-20_000:], done.stderr)
        assert done.returncode == 0
