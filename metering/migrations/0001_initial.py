import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SupplyPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=22, unique=True, verbose_name="supply point number")),
            ],
            options={
                "verbose_name": "supply point",
                "verbose_name_plural": "supply points",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("number__regex", "^[0-9]{22}$")), name="22_digits"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(null=True, verbose_name="first day")),
                ("end_date", models.DateField(verbose_name="closing day")),
                ("named_date", models.DateField(null=True, verbose_name="reading day in the file name")),
                ("next_reading_date", models.DateField(null=True, verbose_name="next reading day")),
                ("received_date", models.DateField(verbose_name="received")),
                ("update_number", models.PositiveSmallIntegerField(verbose_name="update number")),
                ("is_provided", models.BooleanField(verbose_name="provided")),
                (
                    "total_kwh",
                    models.DecimalField(decimal_places=3, max_digits=15, null=True, verbose_name="total kWh"),
                ),
                (
                    "power_factor",
                    models.DecimalField(
                        decimal_places=3, max_digits=6, null=True, verbose_name="power factor"
                    ),
                ),
                (
                    "max_demand_kw",
                    models.DecimalField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="maximum demand (kW)"
                    ),
                ),
                ("missing_count", models.PositiveIntegerField(verbose_name="missing half hours")),
                ("packed_wh", models.BinaryField(null=True)),
                ("fingerprint", models.BigIntegerField()),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="core.importedfile",
                        verbose_name="file",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="metering.supplypoint",
                        verbose_name="supply point",
                    ),
                ),
            ],
            options={
                "verbose_name": "reading",
                "verbose_name_plural": "readings",
                "indexes": [models.Index(fields=["supply_point", "end_date"], name="reading_by_point")],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start_date__lt", models.F("end_date"))),
                        name="reading_ends_later",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="620d377084de55f3395b4d34afbd3bb8bb6fd71f",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0c47c",
                    table="metering_reading",
                    when="BEFORE",
                ),
            ),
        ),
    ]
