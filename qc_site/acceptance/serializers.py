from typing import Any

from rest_framework import serializers

from qc_plugins import Refusal
from qc_site.acceptance.models import Inspection, Plan, SignOff
from qc_site.acceptance.terms import design_of
from qc_site.core.record_api import StrictSerializer


def _text(most: int, help_text: str = "") -> serializers.CharField:
    return serializers.CharField(max_length=most, required=False, allow_blank=True, help_text=help_text)


def _user() -> serializers.CharField:
    return serializers.CharField(source="user.username", read_only=True)


class PlanSerializer(StrictSerializer):
    """A plan as one of its versions has it."""

    id = serializers.IntegerField(source="plan_id", read_only=True)
    name = serializers.CharField(source="plan.name", max_length=64)
    purpose = serializers.ChoiceField(Plan.Purpose.values, source="plan.purpose", required=False)
    version = serializers.IntegerField(
        source="number", required=False, help_text="Given with an edit, it is refused unless this is still the newest."
    )
    in_force = serializers.BooleanField(required=False)
    motor_types = serializers.ListField(child=serializers.CharField(), source="motor_type_codes", required=False)
    wire = _text(200, "For wire: as batches name it. Empty: any.")
    limit_kv = serializers.FloatField(required=False, allow_null=True, help_text="For wire: a specimen fails below it.")
    method = serializers.CharField()
    method_version = serializers.CharField(read_only=True)
    settings = serializers.DictField(required=False, help_text="An edit replaces them all.")
    design = serializers.JSONField(read_only=True, allow_null=True, help_text="The method's result before any test.")
    reason = _text(500, "Needed for an edit.")
    user = _user()
    at = serializers.DateTimeField(read_only=True)


class ObservationSerializer(StrictSerializer):
    number = serializers.IntegerField(read_only=True)
    key = serializers.CharField(max_length=200, help_text="Yours, unique within the inspection; repeat it on a retry.")
    values = serializers.DictField(required=False, help_text="What this step adds, such as tested and failures.")
    readings = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        write_only=True,
        help_text="Count the lot's readings of these characteristics; an empty list means all.",
    )
    corrects = serializers.IntegerField(
        min_value=1, required=False, allow_null=True, help_text="The entry it replaces; with no values, withdraws."
    )
    note = _text(500, "For a correction, the reason.")
    verdict = serializers.ChoiceField(Inspection.Verdict.values, read_only=True, help_text="After this entry.")
    summary = serializers.CharField(read_only=True)
    method_version = serializers.CharField(read_only=True)
    user = _user()
    at = serializers.DateTimeField(read_only=True)


class SignOffSerializer(StrictSerializer):
    disposition = serializers.ChoiceField(SignOff.Disposition.values)
    reason = _text(500, "Needed to hold, and to override.")
    entries = serializers.IntegerField(
        required=False, write_only=True, help_text="How many entries you saw; refused if there are more by now."
    )
    override = serializers.BooleanField(read_only=True)
    remarks = serializers.ListField(child=serializers.CharField(), read_only=True)
    user = _user()
    at = serializers.DateTimeField(read_only=True)


class NewInspectionSerializer(StrictSerializer):
    lot = _text(64)
    batch = _text(64)
    plan = _text(64, "Its name; needed only where several apply.")
    reason = _text(500, "Needed to inspect again what has been signed off.")


class InspectionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    lot = serializers.CharField(allow_null=True)
    batch = serializers.CharField(allow_null=True)
    plan = serializers.CharField(source="version.plan.name")
    plan_version = serializers.IntegerField(source="version.number")
    reason = serializers.CharField()
    verdict = serializers.ChoiceField(Inspection.Verdict.values)
    severity = serializers.CharField(help_text="Under a plan that switches, from the first entry on.")
    result = serializers.JSONField(allow_null=True)
    sign_off = SignOffSerializer(source="signed", allow_null=True)
    user = _user()
    at = serializers.DateTimeField()


class InspectionDetailSerializer(InspectionSerializer):
    design = serializers.SerializerMethodField(help_text="Until there is a result: the plan for this lot.")

    def get_design(self, inspection: Inspection) -> dict[str, Any] | None:
        try:
            return None if inspection.result else design_of(inspection)
        except Refusal:  # the next entry is refused with the cause
            return None


class SwitchSerializer(StrictSerializer):
    """How the lots of one motor type are inspected now."""

    motor_type = serializers.CharField(max_length=64)
    severity = serializers.CharField(max_length=16, help_text="normal, tightened, reduced or stopped.")
    reason = serializers.CharField(max_length=500)
    outlook = serializers.CharField(read_only=True)
    choice = serializers.CharField(read_only=True, allow_null=True, help_text="What an administrator may switch to.")
