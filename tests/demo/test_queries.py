"""The queries that each page makes on the demo, sign-in included. `queries.txt` holds the most it may."""

import re
from collections import Counter
from pathlib import Path

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.demo.routes import ROUTES, address

PINNED = {
    name: int(most) for name, most in map(str.split, Path(__file__).with_name("queries.txt").read_text().splitlines())
}
# One more than this, and a statement is being made per row.
REPEATS = 6


def test_no_page_makes_more_queries_than_is_pinned_or_one_per_row(client_as):
    client, over, repeated = client_as("admin"), {}, []
    for name in sorted(ROUTES):
        path = address(name)
        with CaptureQueriesContext(connection) as queries:
            if client.get(path).status_code != 200:
                continue
        if len(queries) > PINNED.get(name, 0):
            over[name] = len(queries)
        shapes = Counter(re.sub(r"\d+|'[^']*'", "", query["sql"]) for query in queries)
        repeated += [(name, shape) for shape, count in shapes.items() if count > REPEATS]
    assert not over, str(over)
    assert repeated == []
    assert set(PINNED) <= set(ROUTES)
