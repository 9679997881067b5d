from datetime import timedelta

from django.core.management import call_command
from django.utils import timezone

from qc_site.alerts.raising import raise_alert
from qc_site.analysis import queue
from qc_site.analysis.models import AnalysisInput, AnalysisRun
from tests.factories import days_ago, make_fleet, make_return


def test_pruning_keeps_the_recent_the_last_of_a_day_and_what_is_referred_to(users, capsys):
    make_fleet()
    for serial in ("S050", "S051", "S052", "S053", "S054", "S055"):
        make_return(serial=serial)
        queue.run_pending()
    fits = AnalysisRun.objects.filter(standing="field-fit").order_by("pk")
    plain, alerted, repeated, last_of_its_day, *recent = fits
    raise_alert("test", "1", "Seen", "", run=alerted)
    rerun = queue.rerun(repeated, users["quality"])
    queue.run_pending()
    long_ago = {"as_of": days_ago(100), "ended_at": timezone.now() - timedelta(days=100)}
    AnalysisRun.objects.filter(pk__in=[plain.pk, alerted.pk, repeated.pk, last_of_its_day.pk, rerun.pk]).update(
        **long_ago
    )
    AnalysisRun.objects.filter(input=plain.input).exclude(pk=plain.pk).delete()
    before = set(AnalysisRun.objects.all())

    call_command("prune_runs", "--dry-run")
    call_command("prune_runs", "--keep-days", "101")
    assert set(AnalysisRun.objects.all()) == before
    call_command("prune_runs")

    assert capsys.readouterr().out == "Would delete 1 run.\nDeleted 0 runs.\nDeleted 1 run.\n"
    assert before - set(AnalysisRun.objects.all()) == {plain}
    assert not AnalysisInput.objects.filter(pk=plain.input_id).exists()
    assert all(len(run.table()) for run in (alerted, repeated, last_of_its_day, *recent))
