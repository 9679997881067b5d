import html
import re
from datetime import timedelta

import pytest
from django.template import RequestContext, Template
from django.utils import timezone
from pytest_django.asserts import assertContains

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import refresh
from tests.factories import days_ago, make_motor_type
from tests.site.render.samples import DOCUMENT

STANDING, SUMMARY = '{% standing "gaps" subject %}', '{% standing_summary "gaps" subject %}'
ANSWER = "The air gap is 0.60 mm."


@pytest.fixture
def show(rf, users):
    def render(source, role="quality", **values):
        request = rf.get("/")
        request.user = users[role]
        return Template("{% load results %}" + source).render(RequestContext(request, values))

    return render


@pytest.fixture
def subject(gaps):
    motor_type = make_motor_type()
    refresh("gaps", [motor_type.pk])
    return motor_type


def polled(page):
    return html.unescape(re.search('hx-get="([^"]*)"', page)[1])


def test_a_result_is_escaped_and_needs_no_inline_script(show):
    page = show("{% result document %}", document=DOCUMENT)
    assert page.count("<qc-chart") == len(DOCUMENT["charts"])
    assert (
        page.index("lasts 495") < page.index("Only &lt;3") < page.index("<qc-chart") < page.index("301 months or more")
    )
    assert "<b>" not in page
    assert not re.search("<script(?![^>]* src=)", page)


def test_parts_can_be_chosen_and_left_out(show):
    page = show('{% result d charts="bins, paper,gone" values="scale" tables=False answer=False %}', d=DOCUMENT)
    assert re.findall(r'data-name="(\w+)"', page) == ["bins", "paper"]
    assert [text in page for text in ("495 months", "Failures", "Ratio", "lasts", "Only")] == [1, 0, 0, 0, 1]


@pytest.mark.parametrize("tag", [STANDING, SUMMARY])
def test_an_outdated_result_is_never_shown(show, subject, tag):
    assert "Being refreshed" in show(tag, subject=subject)
    run_pending()
    assert ANSWER in show(tag, subject=subject)

    AnalysisRun.objects.update(as_of=days_ago(1))
    assert "0.60" not in show(tag, subject=subject)
    AnalysisRun.objects.update(as_of=days_ago(0))
    refresh("gaps", [subject.pk])
    assert "0.60" not in show(tag, subject=subject)


def test_the_page_of_an_overtaken_run_says_so(subject, client_as):
    run_pending()
    address = AnalysisRun.objects.get(standing="gaps").get_absolute_url()
    assert "no longer the current" not in client_as("service").get(address).text
    refresh("gaps", [subject.pk])
    assertContains(client_as("service").get(address), "no longer the current")


def test_polling_answers_only_on_a_change_and_keeps_the_options(show, subject, client_as):
    client = client_as("service")
    address = polled(show('{% standing "gaps" subject charts=False tables=True %}', subject=subject))
    assert client.get(address).status_code == 204
    run_pending()
    fresh = client.get(address).text
    assert [text in fresh for text in (ANSWER, "0.4 to 0.8 mm", "<qc-chart")] == [True, True, False]
    assert client.get(polled(fresh)).status_code == 204
    refresh("gaps", [subject.pk])
    assertContains(client.get(polled(fresh)), "Being refreshed")


def test_a_refusal_gives_its_reason(show, subject, gaps):
    del gaps[1:]
    run_pending()
    assert all("No answer: measure at least two motors" in show(tag, subject=subject) for tag in (STANDING, SUMMARY))


def test_quality_staff_can_retry_a_crash(show, subject, gaps, client_as):
    gaps.append(500)
    run_pending()
    page = show(STANDING, subject=subject)
    assert "Try again" in page
    assert "Try again" not in show(STANDING, "service", subject=subject)
    assert client_as("service").post(polled(page)).status_code == 403
    gaps.pop()
    assertContains(client_as("quality").post(polled(page)), "Being refreshed")
    run_pending()
    assert ANSWER in show(STANDING, subject=subject)


def test_nobody_is_left_waiting_for_what_will_not_come(show, subject):
    assert "nothing to analyse" in show(STANDING, subject=make_motor_type("unused"))
    AnalysisRun.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    assert "no worker is running" in show(STANDING, subject=subject)
