"""The test report of one motor. It names no customer, so it can go to whoever has the motor."""

from django.http import HttpResponseBase
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.acceptance.models import Inspection
from qc_site.catalog.models import MotorType
from qc_site.core.company import letterhead
from qc_site.core.downloads import download
from qc_site.routine.models import Characteristic, Reading, exactly
from qc_site.routine.readings import readings_of_serial


def motor_report(kind: MotorType, serial: str) -> HttpResponseBase:
    from qc_site.render.pdf import Pdf  # with ReportLab and matplotlib, which no page of this app needs

    if not (readings := list(readings_of_serial(kind, serial.strip()))):
        raise Refusal(f"{kind} has no reading under the serial {serial[:64]}")
    motor, lot = readings[0].motor, readings[0].motor.lot
    failed = [one.characteristic.code for one in readings if one.is_latest and not one.passed]
    others = Characteristic.objects.filter(motor_type=kind).exclude(pk__in={one.characteristic_id for one in readings})
    untested = ", ".join(others.values_list("code", flat=True))

    pdf = Pdf(f"Test report for motor {motor}", footer=f"motorqc · motor {motor} of {kind}", letterhead=letterhead())
    retested = ", after a retest" if any(not one.passed for one in readings) else ""
    pdf.lead(f"The motor failed: {', '.join(failed)}." if failed else f"The motor passed the tests below{retested}.")
    if untested:
        pdf.warning(f"No reading is recorded for: {untested}.")
    facts: dict[str, object] = {"Serial": motor.serial, "Motor type": kind, "Description": kind.description}
    if lot:
        facts |= {"Lot": f"{lot}, now {lot.get_status_display()}", "Produced on": lot.produced_on}
        signed = Inspection.listed().filter(lot=lot, sign_off__isnull=False).defer("result", "version__design")
        facts["Inspections of the lot"] = "\n".join(
            f"{one.pk}: {one.sign_off.disposition}{', by override,' * one.sign_off.override} by {one.sign_off.signer} "
            f"on {timezone.localdate(one.sign_off.at)}"
            for one in signed.reverse()
        )
    facts |= {"Data": "simulated" if kind.simulated else "", "Printed on": timezone.localdate()}
    pdf.facts({label: value for label, value in facts.items() if value})
    pdf.heading("Measured values")
    header = ["Characteristic", "Value", "Limits", "Result", "Tested", "Station", "Note"]
    pdf.table(header, map(_row, readings), [False, True] + [False] * 5)
    return download(f"test-report-{motor.serial}.pdf", pdf.render())


def _row(reading: Reading) -> list[str]:
    of, notes = reading.characteristic, [] if reading.is_first else ["Retest."]
    if reading.temperature_c is not None and reading.judged_value != reading.value:
        notes.append(f"Measured {exactly(reading.value)} {of.unit} at {reading.temperature_c:g} °C.")
    outcome, when = "passed" if reading.passed else "FAILED", f"{reading.tested_on} {reading.time}"
    return [of.code, reading.result, reading.limits, outcome, when, reading.station, " ".join(notes)]
