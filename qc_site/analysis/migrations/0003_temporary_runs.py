from django.db import migrations, models


class Migration(migrations.Migration):
    """Stored runs get no value, and so are never thinned out. Without a default, SQLite need not copy their table."""

    dependencies = [("analysis", "0002_plant")]

    operations = [
        migrations.AddField(
            model_name="analysisrun",
            name="temporary",
            field=models.BooleanField(
                blank=True,
                help_text="Yes: thinned out once replaced. No: never deleted. Empty: left to prune_runs.",
                null=True,
            ),
        ),
        migrations.AddIndex(
            model_name="analysisrun",
            index=models.Index(condition=models.Q(("temporary", True)), fields=["id"], name="run_temporary"),
        ),
    ]
