import json

from tests.plugin_apps.packages import install_package
from tests.processes import is_running, wait_until

STANDING = """
from qc_site.extend import MotorType, Standing, register_standing


def spin(motor_type, as_of):
    sum(range(10**18))


register_standing(Standing("stuck", "Stuck", MotorType, spin, MotorType.objects.all))
"""


def test_memory_is_capped_and_given_back_and_reading_has_a_time_limit(embedded):
    plant = embedded
    install_package(plant.folder, "stuck", {"standing.py": STANDING})
    plant.serve(MOTORQC_JOB_SECONDS="4", MOTORQC_JOB_MEMORY_MB="400")
    stuck = "SELECT attempts, error FROM analysis_analysisrun WHERE standing = 'stuck' AND state = 'failed'"
    assert wait_until(lambda: plant.sql(stuck), "the reading to be stopped") == [
        (1, "reading the records was stopped: it gave no answer within 4 s (MOTORQC_JOB_SECONDS)")
    ]

    jobs = gorging, hoarding, modest, next_one = [plant.trouble(do) for do in ("gorge", "hoard", "nothing", "nothing")]
    cause = "the method trouble was stopped: it took more than 400 MB of memory (MOTORQC_JOB_MEMORY_MB)"
    assert [job.ended() for job in jobs] == [("failed", 1, cause), *[("done", 1, "")] * 3]
    results = [plant.sql(f"SELECT result FROM analysis_analysisrun WHERE id = {job.id}") for job in (hoarding, modest)]
    assert [json.loads(result)["values"]["hoarded"] for [(result,)] in results] == [15, 0]
    assert not any(is_running(job.attempts()[0][0]) for job in (gorging, hoarding))
    assert modest.attempts() == next_one.attempts()
