"""Every route, with every verb, as every role and as a stranger. The table restates docs/roles.md."""

from fnmatch import fnmatch

from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests.demo.routes import ROUTES, address

ROLES = SERVICE, QUALITY, ADMIN = "service", "quality", "admin"
PUBLIC = {"health", "accounts:login", "accounts:setup"}
NOBODY = None

# Route names, the role that may read them, and the role that may write there. The first match holds.
POLICY = [
    ("company accounts:user* accounts:tokens", ADMIN, ADMIN),
    ("accounts:*", SERVICE, SERVICE),
    ("records:failure-modes-create records:failure-modes-edit records:failure-modes-delete", ADMIN, ADMIN),
    ("field:merge-modes acceptance:switch acceptance:new-plan acceptance:edit-plan", ADMIN, ADMIN),
    ("records:specimens-delete records:test-units-delete", ADMIN, ADMIN),
    ("field:serial field:receipt field:label field:report api:motors-detail overview", SERVICE, NOBODY),
    ("field:modes field:customer field:family field:unmatched", SERVICE, NOBODY),
    (
        "field:close-old reports:change-reserve warranty:recent-rate field:merge-customers warranty:by-hours",
        QUALITY,
        QUALITY,
    ),
    ("routine:enter", QUALITY, QUALITY),
    ("routine:motor", SERVICE, QUALITY),
    ("routine:*", SERVICE, NOBODY),
    ("cases:create cases:edit cases:attach cases:*-action", QUALITY, QUALITY),  # the first action is quality's
    ("cases:*", SERVICE, QUALITY),
    ("api:failure-modes-* api:plans-*", SERVICE, ADMIN),
    ("records:returns-create records:returns-edit", SERVICE, SERVICE),
    ("records:*-create records:*-edit records:*-delete", QUALITY, QUALITY),
    ("field:* api:returns-* api:photos-* imports:*", SERVICE, SERVICE),
    ("analysis:* lab:paste-* reports:import-nevada runs:rerun", QUALITY, QUALITY),
    ("acceptance:count-readings acceptance:hold-lots", QUALITY, QUALITY),
    ("acceptance:start acceptance:enter acceptance:correct acceptance:sign *certificate", QUALITY, QUALITY),
    ("api:* alerts:* runs:method runs:standing warranty:what-if lab:specimens lab:units", SERVICE, QUALITY),
    ("records:* runs:* lab:* warranty:* reports:* design:* acceptance:*", SERVICE, NOBODY),
    ("dashboard search health schema api-docs", SERVICE, NOBODY),
]
EXCEPT = {
    ("api:returns-detail", "delete"): QUALITY,
    ("api:specimens-detail", "delete"): ADMIN,
    ("api:test-units-detail", "delete"): ADMIN,
}


def policy(name):
    for patterns, reader, writer in POLICY:
        if any(fnmatch(name, pattern) for pattern in patterns.split()):
            return reader, writer
    raise AssertionError(f"say in POLICY who may use {name}")


def verbs(name):
    return ("get", "post", "put", "patch", "delete") if name.startswith("api:") else ("get", "post")


def attempt(client, verb, path):
    """The answer, and whether anything was written. What was is undone."""
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        answer = getattr(client, verb)(path)
        wrote = any(query["sql"].startswith(("INSERT", "UPDATE", "DELETE")) for query in queries)
        transaction.set_rollback(True)
    return answer, wrote


def test_a_stranger_is_sent_to_sign_in(users):
    stranger, wrong = Client(), []
    for name in sorted(set(ROUTES) - PUBLIC):
        for verb in verbs(name):
            answer, wrote = attempt(stranger, verb, address(name))
            if wrote or not (answer.status_code == 401 or answer.get("Location", "").startswith("/login/")):
                wrong.append((name, verb, answer.status_code))
    assert not wrong, str(wrong)


def test_a_stranger_cannot_set_up_an_installation_that_has_users(users):
    answer, wrote = attempt(Client(), "post", address("accounts:setup"))
    assert (answer.status_code, wrote) == (302, False)


def allowed(name, verb, role):
    reader, writer = policy(name)
    needed = EXCEPT.get((name, verb), reader if verb == "get" else writer) or reader
    return ROLES.index(role) >= ROLES.index(needed)


def test_each_role_may_do_what_the_manual_says_and_no_more(client_as, api_as):
    pages, tokens, wrong = {role: client_as(role) for role in ROLES}, {role: api_as(role) for role in ROLES}, []
    for name in sorted(set(ROUTES) - PUBLIC - {"accounts:logout"}):
        path, clients = address(name), tokens if name.startswith("api:") else pages
        for verb in verbs(name):
            answers = {role: attempt(clients[role], verb, path) for role in ROLES}
            for role, (answer, wrote) in answers.items():
                if answers[ADMIN][0].status_code == 405 or not allowed(name, verb, role):
                    right = answer.status_code in (403, 405) and not wrote
                elif fnmatch(ROUTES[name], "import/uploads/*") and role != SERVICE:
                    right = answer.status_code in (404, 405) and not wrote  # an upload is its sender's alone
                elif verb == "get" or policy(name)[1] is NOBODY:
                    right = answer.status_code < 400 and not wrote
                else:
                    right = answer.status_code not in (401, 403)
                if not right:
                    wrong.append((name, verb, role, answer.status_code, wrote))
    assert not wrong, str(wrong)
    assert {client.post(address("accounts:logout")).url for client in pages.values()} == {"/login/"}
