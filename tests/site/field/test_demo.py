from django.urls import reverse

from qc_site.demo.loading import Demo
from qc_site.field.example_data import simulated
from qc_site.field.models import Return
from tests.factories import days_ago


def test_the_simulated_returns_show_every_state_a_repeat_and_a_late_one(users, client_as):
    simulated.load(Demo(users, days_ago(0)))
    assert set(Return.objects.values_list("state", flat=True)) == set(Return.State.values)
    assert not Return.objects.filter(lot__motor_type__simulated=False).exists()
    client = client_as("service")
    rows = client.get(reverse("field:queue"), {"state": "reported"}).context["rows"]
    assert sum(row["repeat"] for row in rows) == 1
    assert any("out of warranty" in client.get(row["record"].get_absolute_url()).text for row in rows)
