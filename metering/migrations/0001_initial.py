import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
from django.db import migrations, models

import core.encryption


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("pghistory", "0007_auto_20250421_0444"),
    ]

    operations = [
        migrations.CreateModel(
            name="Operator",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                ("url", models.TextField(verbose_name="address prefix")),
                ("is_active", models.BooleanField(default=True, verbose_name="fetch on schedule")),
                ("encrypted_certificate", core.encryption.CiphertextField(editable=False)),
                ("certificate_subject", models.TextField(verbose_name="issued to")),
                ("certificate_expires_at", models.DateTimeField(verbose_name="certificate expires")),
                ("authorities", models.TextField(blank=True)),
                ("warned_days", models.PositiveSmallIntegerField(null=True)),
                ("next_attempt_at", models.DateTimeField(verbose_name="next fetch")),
                ("last_success_at", models.DateTimeField(null=True, verbose_name="last success")),
                ("last_error_at", models.DateTimeField(null=True, verbose_name="last error")),
                ("last_errors", models.JSONField(default=list)),
                ("failure_count", models.PositiveIntegerField(default=0, verbose_name="failures in a row")),
            ],
            options={
                "verbose_name": "transmission operator",
                "verbose_name_plural": "transmission operators",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("url__startswith", "https://")), name="operator_on_https"
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "metering_operatorevent" ("authorities", "certificate_expires_at", "certificate_subject", "is_active", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "url") VALUES (NEW."authorities", NEW."certificate_expires_at", NEW."certificate_subject", NEW."is_active", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."url"); RETURN NULL;',
                            hash="063a44d5e7f5fba27ac35e56a7d7720122839fd4",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_e5a9e",
                            table="metering_operator",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."authorities" IS DISTINCT FROM (NEW."authorities") OR OLD."certificate_expires_at" IS DISTINCT FROM (NEW."certificate_expires_at") OR OLD."certificate_subject" IS DISTINCT FROM (NEW."certificate_subject") OR OLD."is_active" IS DISTINCT FROM (NEW."is_active") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."url" IS DISTINCT FROM (NEW."url"))',
                            func='INSERT INTO "metering_operatorevent" ("authorities", "certificate_expires_at", "certificate_subject", "is_active", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "url") VALUES (NEW."authorities", NEW."certificate_expires_at", NEW."certificate_subject", NEW."is_active", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."url"); RETURN NULL;',
                            hash="549b4744b0a4962f18924c591d665e8281361fa1",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_f051e",
                            table="metering_operator",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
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
            name="OperatorEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("url", models.TextField(verbose_name="address prefix")),
                ("is_active", models.BooleanField(default=True, verbose_name="fetch on schedule")),
                ("certificate_subject", models.TextField(verbose_name="issued to")),
                ("certificate_expires_at", models.DateTimeField(verbose_name="certificate expires")),
                ("authorities", models.TextField(blank=True)),
                (
                    "pgh_context",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="pghistory.context",
                    ),
                ),
                (
                    "pgh_obj",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="name_url_is_active_certificate_subject_certificate_expires_at_authorities_events",
                        to="metering.operator",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Download",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("size", models.BigIntegerField()),
                ("attempted_at", models.DateTimeField()),
                (
                    "file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.importedfile",
                    ),
                ),
                (
                    "operator",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="downloads",
                        to="metering.operator",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("operator", "name", "size"), name="download_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="PreliminaryDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("meter", models.CharField(max_length=40)),
                ("is_from_daily_files", models.BooleanField()),
                (
                    "update_numbers",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), size=None
                    ),
                ),
                (
                    "wh",
                    django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="metering.supplypoint",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("supply_point", "date", "meter", "is_from_daily_files"),
                        name="preliminary_day_once",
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
                (
                    "is_from_spreadsheet",
                    models.BooleanField(db_default=False, default=False, verbose_name="from a spreadsheet"),
                ),
                (
                    "is_estimate",
                    models.BooleanField(db_default=False, default=False, verbose_name="estimated"),
                ),
                (
                    "known_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), null=True, size=None
                    ),
                ),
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
                        null=True,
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
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("file__isnull", False), ("is_estimate", False), ("known_ids__isnull", True)
                            ),
                            models.Q(
                                ("file__isnull", True),
                                ("known_ids__isnull", False),
                                ("start_date__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="reading_from_file_or_staff",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="620d377084de55f3395b4d34afbd3bb8bb6fd71f",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_0c47c",
                            table="metering_reading",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
    ]
