import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0004_design_changes"),
        ("field", "0006_claims_and_outcomes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="return",
            index=models.Index(fields=["shipment", "serial_key"], name="return_unmatched"),
        ),
        migrations.AddIndex(
            model_name="return",
            index=models.Index(fields=["mode", "quantity"], name="return_mode"),
        ),
        migrations.AddIndex(
            model_name="return",
            index=models.Index(fields=["state"], name="return_state"),
        ),
        migrations.AddIndex(
            model_name="return",
            index=models.Index(
                django.db.models.functions.comparison.Coalesce("reported_on", "received_on", "failed_on"),
                models.F("id"),
                name="return_known_on",
            ),
        ),
        migrations.AddIndex(
            model_name="shipment",
            index=models.Index(
                condition=models.Q(("serial", ""), ("serial_from", ""), _negated=True),
                fields=["motor_type"],
                name="shipment_with_serials",
            ),
        ),
    ]
