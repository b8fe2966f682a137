import uuid

import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.datetime
import pgtrigger.compiler
from django.conf import settings
from django.db import migrations, models

import core.db
import core.encryption


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("core", "0001_initial"),
        ("core", "__first__"),
        ("metering", "0001_initial"),
        ("pghistory", "0007_auto_20250421_0444"),
    ]

    operations = [
        migrations.CreateModel(
            name="AccountLock",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="BankSettings",
            fields=[
                ("bank_code", models.CharField(max_length=4, verbose_name="bank code")),
                ("bank_name", models.CharField(editable=False, max_length=100, verbose_name="bank")),
                ("branch_code", models.CharField(max_length=3, verbose_name="branch code")),
                ("branch_name", models.CharField(editable=False, max_length=100, verbose_name="branch")),
                (
                    "account_type",
                    models.CharField(
                        choices=[("1", "Ordinary"), ("2", "Current"), ("3", "Tax reserve"), ("9", "Other")],
                        default="1",
                        max_length=1,
                        verbose_name="account type",
                    ),
                ),
                ("holder", models.CharField(max_length=40, verbose_name="account holder")),
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("account_number", models.CharField(max_length=7, verbose_name="account number")),
                (
                    "consignor_code",
                    models.CharField(blank=True, max_length=10, verbose_name="consignor code"),
                ),
                (
                    "lead_days",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="How long before a debit day its request is made. Allow a day or two to send it.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(15),
                        ],
                        verbose_name="business days ahead",
                    ),
                ),
                (
                    "lists_only_failures",
                    models.BooleanField(
                        default=False,
                        help_text="Debits that a result leaves out then count as paid. Ask the bank before you tick it.",
                        verbose_name="results list only failures",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank settings",
                "verbose_name_plural": "bank settings",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_bank_settings")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "billing_banksettingsevent" ("account_number", "account_type", "bank_code", "bank_name", "branch_code", "branch_name", "consignor_code", "holder", "id", "lead_days", "lists_only_failures", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."account_number", NEW."account_type", NEW."bank_code", NEW."bank_name", NEW."branch_code", NEW."branch_name", NEW."consignor_code", NEW."holder", NEW."id", NEW."lead_days", NEW."lists_only_failures", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;',
                            hash="a3831588c12f6ffa11e8e420f4a2f00912d7e2e9",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_a2304",
                            table="billing_banksettings",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "billing_banksettingsevent" ("account_number", "account_type", "bank_code", "bank_name", "branch_code", "branch_name", "consignor_code", "holder", "id", "lead_days", "lists_only_failures", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."account_number", NEW."account_type", NEW."bank_code", NEW."bank_name", NEW."branch_code", NEW."branch_name", NEW."consignor_code", NEW."holder", NEW."id", NEW."lead_days", NEW."lists_only_failures", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;',
                            hash="c2e8cc92534f6000aab8f8bad79f8b14cefe3cc7",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_56f20",
                            table="billing_banksettings",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="BillRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("run_date", models.DateField(verbose_name="billing date")),
                (
                    "started_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="started at"
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
            ],
            options={
                "verbose_name": "bill run",
                "verbose_name_plural": "bill runs",
            },
        ),
        migrations.CreateModel(
            name="Card",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=255, unique=True)),
                ("brand", models.CharField(max_length=30)),
                ("last_digits", models.CharField(max_length=4)),
                ("expiry_month", models.DateField()),
                ("registered_at", models.DateTimeField()),
                ("removed_date", models.DateField(null=True)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cards",
                        to="contracts.customer",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("removed_date__isnull", True)),
                        fields=("customer",),
                        name="one_card_in_use",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CardHolder",
            fields=[
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="card_holder",
                        serialize=False,
                        to="contracts.customer",
                    ),
                ),
                ("reference", models.CharField(max_length=255, unique=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="CheckSettings",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "jump_holds",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is issued with a warning.",
                        verbose_name="hold the bill on a jump",
                    ),
                ),
                (
                    "jump_percent",
                    models.PositiveSmallIntegerField(
                        default=200,
                        help_text="Usage a day, against the highest on the contract's bills of the past year.",
                        validators=[
                            django.core.validators.MinValueValidator(100),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="jump threshold (%)",
                    ),
                ),
                (
                    "jump_least_kwh",
                    models.PositiveIntegerField(
                        default=100,
                        help_text="A smaller rise over the period is never a jump.",
                        verbose_name="least jump (kWh)",
                    ),
                ),
                (
                    "size_holds",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is issued with a warning.",
                        verbose_name="hold the bill on usage beyond the contract size",
                    ),
                ),
                (
                    "size_percent",
                    models.PositiveSmallIntegerField(
                        default=120,
                        help_text="The highest half hour, or else the period's average, against the agreed size.",
                        validators=[
                            django.core.validators.MinValueValidator(100),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="contract size threshold (%)",
                    ),
                ),
            ],
            options={
                "verbose_name": "usage checks",
                "verbose_name_plural": "usage checks",
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_check_settings")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "billing_checksettingsevent" ("id", "jump_holds", "jump_least_kwh", "jump_percent", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "size_holds", "size_percent") VALUES (NEW."id", NEW."jump_holds", NEW."jump_least_kwh", NEW."jump_percent", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."size_holds", NEW."size_percent"); RETURN NULL;',
                            hash="08c7b8673bc01730cc83e83b2f6b0d59c270af51",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_3d323",
                            table="billing_checksettings",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "billing_checksettingsevent" ("id", "jump_holds", "jump_least_kwh", "jump_percent", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "size_holds", "size_percent") VALUES (NEW."id", NEW."jump_holds", NEW."jump_least_kwh", NEW."jump_percent", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."size_holds", NEW."size_percent"); RETURN NULL;',
                            hash="aca8dce2b704a55de207dc2dc9e059f1f617c161",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_17263",
                            table="billing_checksettings",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CombinedSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_on_statement", models.BooleanField(default=False)),
                ("is_with_gas", models.BooleanField(default=False)),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="combined",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "billing_combinedsiteevent" ("contract_id", "id", "is_on_statement", "is_with_gas", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."contract_id", NEW."id", NEW."is_on_statement", NEW."is_with_gas", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;',
                            hash="2697838a45abf86fb50644c4141c966b401c50c7",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_fcd1e",
                            table="billing_combinedsite",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "billing_combinedsiteevent" ("contract_id", "id", "is_on_statement", "is_with_gas", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."contract_id", NEW."id", NEW."is_on_statement", NEW."is_with_gas", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;',
                            hash="105c7929532b77392ae635387915870b1739b513",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_1bb1f",
                            table="billing_combinedsite",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DebitRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("debit_date", models.DateField(verbose_name="debit day")),
                ("consignor_code", models.CharField(max_length=10, verbose_name="consignor code")),
                ("count", models.PositiveIntegerField(verbose_name="number of debits")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("encrypted_content", core.encryption.CiphertextField(editable=False)),
                ("created_date", models.DateField(verbose_name="made on")),
                ("downloaded_date", models.DateField(null=True, verbose_name="first downloaded on")),
                ("withdrawn_date", models.DateField(null=True, verbose_name="withdrawn on")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "downloaded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="downloaded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "debit request",
                "verbose_name_plural": "debit requests",
                "permissions": [
                    ("download_debitrequest", "Can download a debit request, with its account numbers")
                ],
                "default_permissions": ("add", "change", "view"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("withdrawn_date", None)),
                        fields=("debit_date",),
                        name="one_request_a_day",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bank_code", models.CharField(max_length=4, verbose_name="bank code")),
                ("bank_name", models.CharField(editable=False, max_length=100, verbose_name="bank")),
                ("branch_code", models.CharField(max_length=3, verbose_name="branch code")),
                ("branch_name", models.CharField(editable=False, max_length=100, verbose_name="branch")),
                (
                    "account_type",
                    models.CharField(
                        choices=[("1", "Ordinary"), ("2", "Current"), ("3", "Tax reserve"), ("9", "Other")],
                        default="1",
                        max_length=1,
                        verbose_name="account type",
                    ),
                ),
                ("holder", models.CharField(max_length=40, verbose_name="account holder")),
                ("encrypted_number", core.encryption.CiphertextField(editable=False)),
                ("last_digits", models.CharField(editable=False, max_length=3)),
                ("start_date", models.DateField(verbose_name="registered on")),
                ("end_date", models.DateField(null=True, verbose_name="ended on")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mandates",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "debit mandate",
                "verbose_name_plural": "debit mandates",
                "default_permissions": ("add", "change", "view"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("end_date", None)), fields=("customer",), name="one_mandate"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gte", models.F("start_date"))),
                        name="mandate_ends_later",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Deposit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("monthly_charge", models.BigIntegerField(verbose_name="expected monthly charge")),
                ("received_date", models.DateField(verbose_name="received")),
                ("return_date", models.DateField(verbose_name="to be returned on")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deposits",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "terms_version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.termsversion",
                        verbose_name="terms version",
                    ),
                ),
            ],
            options={
                "verbose_name": "deposit",
                "verbose_name_plural": "deposits",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("source",), name="deposit_once"),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="deposit_is_money"),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="085f28b24c0187e01d5e08efa928e3c17f193999",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_bba17",
                            table="billing_deposit",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DunningPause",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("dispute", "Disputed bill"),
                            ("instalments", "Instalment plan"),
                            ("medical", "Medical equipment"),
                            ("hardship", "Hardship"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("start_date", models.DateField(verbose_name="paused on")),
                ("ended_date", models.DateField(null=True, verbose_name="ended on")),
                ("end_cause", models.JSONField(null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dunning_pauses",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="ended by",
                    ),
                ),
            ],
            options={
                "verbose_name": "dunning pause",
                "verbose_name_plural": "dunning pauses",
                "default_permissions": ("view", "add", "change"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_date__isnull", True)),
                        fields=("customer", "kind"),
                        name="one_pause_of_a_kind",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Estimate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="first day")),
                ("end_date", models.DateField(verbose_name="closing day")),
                ("note", models.CharField(max_length=500, verbose_name="grounds")),
                (
                    "approved_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="approved at"
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("measured", "The measured usage of these days"),
                            ("fill_gaps", "Fill the missing half hours up to a known total"),
                            ("even_spread", "Spread a known total evenly"),
                            ("previous_month", "From the previous month"),
                            ("last_year", "From the same month last year"),
                            ("three_months", "From the previous three months"),
                            ("equipment", "From the equipment and its hours of use"),
                            ("new_meter", "From the replacement meter"),
                            ("reference_meter", "From a reference meter"),
                            ("meter_error", "Correct for the meter's error"),
                            ("agreed", "A figure agreed with the customer"),
                        ],
                        max_length=20,
                        verbose_name="agreed-usage method",
                    ),
                ),
                ("article", models.CharField(blank=True, max_length=30, verbose_name="article of the terms")),
                ("kwh", models.BigIntegerField(verbose_name="kWh")),
                ("working", models.JSONField()),
                (
                    "approved_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "reading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="estimate",
                        to="metering.reading",
                        verbose_name="reading",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreed usage",
                "verbose_name_plural": "agreed usage",
                "permissions": [("approve_estimate", "Can approve agreed usage")],
                "default_permissions": ("view",),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="bac2284f6e3431e418b8e5613daa29b0827fbeba",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_ee4a1",
                            table="billing_estimate",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ExaminedSource",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "file",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="examined",
                        to="core.importedfile",
                    ),
                ),
                (
                    "price",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="examined",
                        to="contracts.price",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="GasPayout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("paid_date", models.DateField(verbose_name="paid on")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": ("add",),
                "constraints": [
                    models.UniqueConstraint(fields=("source",), name="gas_payout_once"),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="gas_payout_is_money"),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="65ea270192ff72b8311dc5c6d1e1eb5521096698",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_b30f2",
                            table="billing_gaspayout",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="GasReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bill_month", models.DateField()),
                ("reading_date", models.DateField()),
                ("is_last", models.BooleanField(default=False)),
                (
                    "charge",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.oneoffcharge",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="gas_readings",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "bill_month"), name="one_gas_reading_a_bill")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "billing_gasreadingevent" ("bill_month", "charge_id", "contract_id", "id", "is_last", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reading_date") VALUES (NEW."bill_month", NEW."charge_id", NEW."contract_id", NEW."id", NEW."is_last", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."reading_date"); RETURN NULL;',
                            hash="54cee3f3fa4037f1df5c65035113f97f60e95148",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_0a160",
                            table="billing_gasreading",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "billing_gasreadingevent" ("bill_month", "charge_id", "contract_id", "id", "is_last", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reading_date") VALUES (NEW."bill_month", NEW."charge_id", NEW."contract_id", NEW."id", NEW."is_last", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."reading_date"); RETURN NULL;',
                            hash="dd1e4e7401b39de35fae765e0f2b44aaef8989b5",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_6b5df",
                            table="billing_gasreading",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="unbilled from")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("readings_awaited", "Readings awaited"),
                            ("readings_overdue", "Readings overdue"),
                            ("not_provided", "Usage not provided"),
                            ("missing_half_hours", "Missing half hours"),
                            ("negative_usage", "Negative usage"),
                            ("total_disagrees", "Total disagrees with half hours"),
                            ("period_gap", "Gap after the previous period"),
                            ("period_overlap", "Overlap with another period"),
                            ("early_reading", "Unexpected reading day"),
                            ("missing_usage", "Readings lack what the plan needs"),
                            ("usage_jump", "Jump in usage"),
                            ("beyond_size", "Usage beyond the contract size"),
                            ("missing_price", "Missing price"),
                            ("site_awaited", "Another site awaited"),
                            ("gas_awaited", "Gas reading day awaited"),
                            ("contract", "Contract does not fit its plan"),
                            ("fault", "Unexpected error"),
                        ],
                        max_length=30,
                        verbose_name="reason",
                    ),
                ),
                ("cause", models.JSONField()),
                ("opened_date", models.DateField(verbose_name="held since")),
                ("checked_date", models.DateField(verbose_name="last tried")),
                ("resolved_date", models.DateField(null=True, verbose_name="resolved")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "hold",
                "verbose_name_plural": "holds",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("resolved_date__isnull", True)),
                        fields=("contract",),
                        name="one_open_hold",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Recheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="contracts.contract"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Accounts receivable"),
                            ("sales", "Electricity sales"),
                            ("levy", "Renewable levy collected"),
                            ("tax", "Consumption tax received"),
                            ("interest", "Late interest earned"),
                            ("other_income", "Other income"),
                            ("bank", "Cash and bank"),
                            ("agent", "Due from collection agents"),
                            ("card", "Due from card companies"),
                            ("suspense", "Suspense account"),
                            ("deposits", "Deposits held"),
                            ("deposit_interest", "Interest paid on deposits"),
                            ("fees", "Collection fees"),
                            ("bad_debt", "Bad debts"),
                            ("recovered", "Bad debts recovered"),
                            ("gas_billed", "Gas billed, not yet collected"),
                            ("gas_collected", "Due to the gas company"),
                        ],
                        max_length=20,
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("refund_date", models.DateField(verbose_name="date")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="contracts.customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "refund",
                "verbose_name_plural": "refunds",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("source",), name="refund_once"),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="refund_is_money"),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="01b130a77be3d7afb280a8d0dc6561e6e0c673cd",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_4cf75",
                            table="billing_refund",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Remittance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Accounts receivable"),
                            ("sales", "Electricity sales"),
                            ("levy", "Renewable levy collected"),
                            ("tax", "Consumption tax received"),
                            ("interest", "Late interest earned"),
                            ("other_income", "Other income"),
                            ("bank", "Cash and bank"),
                            ("agent", "Due from collection agents"),
                            ("card", "Due from card companies"),
                            ("suspense", "Suspense account"),
                            ("deposits", "Deposits held"),
                            ("deposit_interest", "Interest paid on deposits"),
                            ("fees", "Collection fees"),
                            ("bad_debt", "Bad debts"),
                            ("recovered", "Bad debts recovered"),
                            ("gas_billed", "Gas billed, not yet collected"),
                            ("gas_collected", "Due to the gas company"),
                        ],
                        max_length=20,
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("fee", models.BigIntegerField()),
                ("remitted_date", models.DateField(verbose_name="date")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("source",), name="remittance_once"),
                    models.CheckConstraint(
                        condition=models.Q(("fee__gte", 0), ("fee__lte", models.F("amount"))),
                        name="fee_within_amount",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="a1038eab7ccf4f78fe6e94343c43973c7a030edc",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_d8c85",
                            table="billing_remittance",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SlipAgent",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=40, verbose_name="agent's name")),
                (
                    "issuer_code",
                    models.CharField(
                        help_text="Digits 3 to 8 of the barcode, which stand for the agent.",
                        max_length=6,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{6}\\Z", "Write 6 half-width digits."
                            )
                        ],
                        verbose_name="issuer code",
                    ),
                ),
                (
                    "biller_code",
                    models.CharField(
                        help_text="Digits 9 to 13 of the barcode, which the agent gave you.",
                        max_length=5,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{5}\\Z", "Write 5 half-width digits."
                            )
                        ],
                        verbose_name="biller code",
                    ),
                ),
                (
                    "days_usable",
                    models.PositiveSmallIntegerField(
                        default=30,
                        help_text="Counted from the invoice's due date, or from the slip's issue if that is later.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="days that a slip stays usable",
                    ),
                ),
            ],
            options={
                "verbose_name": "convenience-store agent",
                "verbose_name_plural": "convenience-store agent",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_slip_agent")],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "billing_slipagentevent" ("biller_code", "days_usable", "id", "issuer_code", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."biller_code", NEW."days_usable", NEW."id", NEW."issuer_code", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;',
                            hash="599d364d1124a0e7d4142361bfe600a5b4d26855",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_4e0b5",
                            table="billing_slipagent",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "billing_slipagentevent" ("biller_code", "days_usable", "id", "issuer_code", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."biller_code", NEW."days_usable", NEW."id", NEW."issuer_code", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;',
                            hash="75f1ddcfaa421fc4238a170f3cf06299f624a797",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_59ee9",
                            table="billing_slipagent",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bill_month", models.DateField(verbose_name="bill month")),
                ("issue_date", models.DateField(verbose_name="issued")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "statement",
                "verbose_name_plural": "statements",
                "default_permissions": ("view",),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="f6829da126f1a221fc76efc49da0e1026e30b5f0",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_c6d6f",
                            table="billing_statement",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CombinedBilling",
            fields=[],
            options={
                "verbose_name": "combined billing",
                "verbose_name_plural": "combined billing",
                "proxy": True,
                "default_permissions": ("view", "change"),
                "indexes": [],
                "constraints": [],
            },
            bases=("contracts.customer",),
        ),
        migrations.CreateModel(
            name="CustomerAccount",
            fields=[],
            options={
                "verbose_name": "customer's account",
                "verbose_name_plural": "customers' accounts",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("contracts.customer",),
        ),
        migrations.CreateModel(
            name="AcceptedUsage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="first day")),
                ("end_date", models.DateField(verbose_name="closing day")),
                ("note", models.CharField(max_length=500, verbose_name="grounds")),
                (
                    "approved_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="approved at"
                    ),
                ),
                (
                    "reading_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                ("cause", models.JSONField()),
                (
                    "approved_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "accepted usage",
                "verbose_name_plural": "accepted usage",
                "default_permissions": ("view", "add"),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="05b7b8797c6ce14b56ae3949a071588b4cb3d289",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_7acda",
                            table="billing_acceptedusage",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="BankSettingsEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("bank_code", models.CharField(max_length=4, verbose_name="bank code")),
                ("bank_name", models.CharField(editable=False, max_length=100, verbose_name="bank")),
                ("branch_code", models.CharField(max_length=3, verbose_name="branch code")),
                ("branch_name", models.CharField(editable=False, max_length=100, verbose_name="branch")),
                (
                    "account_type",
                    models.CharField(
                        choices=[("1", "Ordinary"), ("2", "Current"), ("3", "Tax reserve"), ("9", "Other")],
                        default="1",
                        max_length=1,
                        verbose_name="account type",
                    ),
                ),
                ("holder", models.CharField(max_length=40, verbose_name="account holder")),
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, serialize=False)),
                ("account_number", models.CharField(max_length=7, verbose_name="account number")),
                (
                    "consignor_code",
                    models.CharField(blank=True, max_length=10, verbose_name="consignor code"),
                ),
                (
                    "lead_days",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="How long before a debit day its request is made. Allow a day or two to send it.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(15),
                        ],
                        verbose_name="business days ahead",
                    ),
                ),
                (
                    "lists_only_failures",
                    models.BooleanField(
                        default=False,
                        help_text="Debits that a result leaves out then count as paid. Ask the bank before you tick it.",
                        verbose_name="results list only failures",
                    ),
                ),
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
                        related_name="events",
                        to="billing.banksettings",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "contract_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                ("finished_at", models.DateTimeField(null=True)),
                ("issued_count", models.PositiveIntegerField(default=0)),
                ("issued_yen", models.BigIntegerField(default=0)),
                ("held_count", models.PositiveIntegerField(default=0)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="batches",
                        to="billing.billrun",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("finished_at__isnull", True)),
                        fields=["run"],
                        name="batches_waiting",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="invoice number")),
                ("issue_date", models.DateField(verbose_name="issued")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("seller", models.JSONField()),
                ("buyer", models.JSONField()),
                ("bill_month", models.DateField(db_index=True, verbose_name="bill month")),
                ("start_date", models.DateField(verbose_name="first day")),
                ("end_date", models.DateField(verbose_name="closing day")),
                ("is_final", models.BooleanField(verbose_name="final bill")),
                ("next_reading_date", models.DateField(null=True, verbose_name="next reading day")),
                ("kwh", models.BigIntegerField(verbose_name="kWh")),
                ("size", core.db.ExactDecimalField(null=True, verbose_name="contract size")),
                ("max_demand_kw", models.BigIntegerField(null=True, verbose_name="maximum demand (kW)")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("tax", models.BigIntegerField(verbose_name="tax included")),
                ("levy", models.BigIntegerField(verbose_name="levy")),
                ("interest_base", models.BigIntegerField()),
                ("one_off_total", models.BigIntegerField(default=0)),
                ("untaxed", models.BigIntegerField(default=0, verbose_name="outside tax")),
                ("late_interest", models.BigIntegerField(default=0)),
                ("gas", models.BigIntegerField(default=0)),
                ("carried_levy", models.BigIntegerField(default=0)),
                (
                    "payment_method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                ("due_date", models.DateField(verbose_name="due date")),
                ("nominal_due_date", models.DateField()),
                ("due_moved_for", models.CharField(blank=True, max_length=20)),
                (
                    "reading_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                (
                    "price_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                (
                    "market_price_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                ("inputs", models.JSONField()),
                ("has_made_up_prices", models.BooleanField(verbose_name="uses made-up prices")),
                ("is_estimated", models.BooleanField(default=False, verbose_name="usage is estimated")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "plan_version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.planversion",
                        verbose_name="plan version",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacement",
                        to="billing.invoice",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "terms_version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.termsversion",
                        verbose_name="terms version",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="billing.billrun",
                        verbose_name="bill run",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice",
                "verbose_name_plural": "invoices",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start_date__lte", models.F("end_date"))),
                        name="invoice_days_in_order",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="c7e1c40505e2fefc22ac1613d5e5b2684ea3b4e5",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_87831",
                            table="billing_invoice",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CheckSettingsEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, serialize=False)),
                (
                    "jump_holds",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is issued with a warning.",
                        verbose_name="hold the bill on a jump",
                    ),
                ),
                (
                    "jump_percent",
                    models.PositiveSmallIntegerField(
                        default=200,
                        help_text="Usage a day, against the highest on the contract's bills of the past year.",
                        validators=[
                            django.core.validators.MinValueValidator(100),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="jump threshold (%)",
                    ),
                ),
                (
                    "jump_least_kwh",
                    models.PositiveIntegerField(
                        default=100,
                        help_text="A smaller rise over the period is never a jump.",
                        verbose_name="least jump (kWh)",
                    ),
                ),
                (
                    "size_holds",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is issued with a warning.",
                        verbose_name="hold the bill on usage beyond the contract size",
                    ),
                ),
                (
                    "size_percent",
                    models.PositiveSmallIntegerField(
                        default=120,
                        help_text="The highest half hour, or else the period's average, against the agreed size.",
                        validators=[
                            django.core.validators.MinValueValidator(100),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="contract size threshold (%)",
                    ),
                ),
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
                        related_name="events",
                        to="billing.checksettings",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CombinedSiteEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("is_on_statement", models.BooleanField(default=False)),
                ("is_with_gas", models.BooleanField(default=False)),
                (
                    "contract",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.contract",
                    ),
                ),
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
                        related_name="events",
                        to="billing.combinedsite",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="DepositRelease",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("release_date", models.DateField(verbose_name="date")),
                ("interest", models.PositiveBigIntegerField()),
                ("used", models.PositiveBigIntegerField()),
                ("returned", models.PositiveBigIntegerField()),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "deposit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="releases",
                        to="billing.deposit",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="e81cf9a78ff6fe306e5b0372b9079136c70ac25d",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_df04f",
                            table="billing_depositrelease",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Instalment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("due_date", models.DateField()),
                ("amount", models.PositiveBigIntegerField()),
                (
                    "pause",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="instalments",
                        to="billing.dunningpause",
                    ),
                ),
            ],
            options={
                "ordering": ["due_date"],
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="GasReadingEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("bill_month", models.DateField()),
                ("reading_date", models.DateField()),
                ("is_last", models.BooleanField(default=False)),
                (
                    "charge",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.oneoffcharge",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.contract",
                    ),
                ),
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
                        related_name="events",
                        to="billing.gasreading",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SlipAgentEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, serialize=False)),
                ("name", models.CharField(max_length=40, verbose_name="agent's name")),
                (
                    "issuer_code",
                    models.CharField(
                        help_text="Digits 3 to 8 of the barcode, which stand for the agent.",
                        max_length=6,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{6}\\Z", "Write 6 half-width digits."
                            )
                        ],
                        verbose_name="issuer code",
                    ),
                ),
                (
                    "biller_code",
                    models.CharField(
                        help_text="Digits 9 to 13 of the barcode, which the agent gave you.",
                        max_length=5,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{5}\\Z", "Write 5 half-width digits."
                            )
                        ],
                        verbose_name="biller code",
                    ),
                ),
                (
                    "days_usable",
                    models.PositiveSmallIntegerField(
                        default=30,
                        help_text="Counted from the invoice's due date, or from the slip's issue if that is later.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="days that a slip stays usable",
                    ),
                ),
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
                        related_name="events",
                        to="billing.slipagent",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="BilledCharge",
            fields=[
                (
                    "charge",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="billed",
                        serialize=False,
                        to="contracts.oneoffcharge",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billed_charges",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="kept_until_cancelled",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n            IF TG_OP = 'DELETE'\n                AND EXISTS (SELECT FROM billing_cancellation WHERE invoice_id = OLD.invoice_id)\n            THEN RETURN OLD;\n            END IF;\n            RAISE EXCEPTION 'Cannot update or delete rows from % unless their invoice is cancelled',\n                TG_TABLE_NAME;\n        ",
                            hash="d910d6c741ce5a686340eb15ad7fdee28dbb22f9",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_kept_until_cancelled_ac908",
                            table="billing_billedcharge",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Collection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("attempt_date", models.DateField(verbose_name="date")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("unknown", "Awaiting the result"),
                            ("paid", "Collected"),
                            ("failed", "Could not be collected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="unknown",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("outcome_date", models.DateField(null=True)),
                ("cause", models.JSONField(null=True)),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collections",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("outcome", "unknown")),
                        fields=("invoice",),
                        name="one_open_collection",
                    ),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="collects_something"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "To be decided"),
                            ("blocked", "Cannot be priced yet"),
                            ("reissued", "Reissued"),
                            ("carried", "Carried to the next bill"),
                            ("unchanged", "Same amount"),
                            ("superseded", "Superseded"),
                        ],
                        max_length=20,
                        verbose_name="state",
                    ),
                ),
                ("causes", models.JSONField()),
                ("found_date", models.DateField(verbose_name="found")),
                ("old_total", models.BigIntegerField()),
                ("old_levy", models.BigIntegerField()),
                ("new_total", models.BigIntegerField(null=True)),
                ("new_levy", models.BigIntegerField(null=True)),
                ("kwh", models.BigIntegerField(null=True)),
                ("size", core.db.ExactDecimalField(null=True)),
                ("max_demand_kw", models.BigIntegerField(null=True)),
                (
                    "reading_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "price_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "market_price_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                ("inputs", models.JSONField(default=dict)),
                ("resolved_date", models.DateField(null=True, verbose_name="resolved")),
                ("charged_levy", models.BigIntegerField(default=0)),
                (
                    "charge",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="correction",
                        to="contracts.oneoffcharge",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "resolved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="resolved by",
                    ),
                ),
            ],
            options={
                "verbose_name": "correction",
                "verbose_name_plural": "corrections",
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("resolved_date__isnull", True)),
                        fields=("invoice",),
                        name="one_open_correction",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("state__in", ["waiting", "blocked"]),
                            ("resolved_date__isnull", False),
                            _connector="XOR",
                        ),
                        name="correction_is_open_or_resolved",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("state", "waiting"), _negated=True),
                            models.Q(
                                ("new_total__isnull", False),
                                models.Q(("new_total", models.F("old_total")), _negated=True),
                            ),
                            _connector="OR",
                        ),
                        name="waiting_correction_changes_yen",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="resolved_is_final",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."resolved_date" IS NOT NULL)',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="249cc8d9260f7af8e6706f809fb83ac17ed7136e",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_resolved_is_final_fc36f",
                            table="billing_correction",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DunningStep",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("reminder", "Payment reminder"),
                            ("demand", "Demand for payment"),
                            ("deposit_use", "Use of the deposit"),
                            ("termination_notice", "Termination notice"),
                            ("termination", "Termination for non-payment"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("step_date", models.DateField(verbose_name="date")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("termination_date", models.DateField(null=True, verbose_name="termination day")),
                ("context", models.JSONField()),
                ("delivered_date", models.DateField(null=True, verbose_name="sent or posted on")),
                ("withdrawn_date", models.DateField(null=True, verbose_name="withdrawn on")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dunning_steps",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "notice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.notice",
                        verbose_name="notice",
                    ),
                ),
                (
                    "posted_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="posted by",
                    ),
                ),
            ],
            options={
                "verbose_name": "dunning letter",
                "verbose_name_plural": "dunning letters",
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("withdrawn_date__isnull", True)),
                        fields=("invoice", "kind", "step_date"),
                        name="one_dunning_step_a_day",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Handover",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("agency", "Collection agency or law firm"), ("assignee", "Assignee")],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("collector", models.CharField(max_length=200, verbose_name="handed over to")),
                ("contact", models.CharField(max_length=300, verbose_name="their contact details")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("handed_date", models.DateField(verbose_name="handed over on")),
                ("recalled_date", models.DateField(null=True, verbose_name="recalled on")),
                ("recall_reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="handovers",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                ("invoices", models.ManyToManyField(related_name="handovers", to="billing.invoice")),
                (
                    "recalled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recalled by",
                    ),
                ),
            ],
            options={
                "verbose_name": "debt hand-over",
                "verbose_name_plural": "debt hand-overs",
                "default_permissions": ("view", "add", "change"),
            },
        ),
        migrations.CreateModel(
            name="InterestWaiver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("waiver_date", models.DateField(verbose_name="date")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="interest_waiver",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="8eb955ffa8891121dd2572a5d5a29d07cd39a357",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_dec97",
                            table="billing_interestwaiver",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField()),
                ("kind", models.CharField(max_length=20)),
                ("label_ja", models.TextField()),
                ("label_en", models.TextField()),
                ("article", models.TextField()),
                ("quantity", core.db.ExactDecimalField()),
                ("unit", models.CharField(max_length=10)),
                ("unit_price", core.db.ExactDecimalField()),
                ("factors", models.JSONField()),
                ("amount", models.DecimalField(decimal_places=2, max_digits=18)),
                ("note_ja", models.TextField()),
                ("note_en", models.TextField()),
                ("is_taxable", models.BooleanField(default=True)),
                (
                    "charge",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="contracts.oneoffcharge",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("charge__isnull", False)),
                        fields=["charge"],
                        name="line_by_charge",
                    )
                ],
                "constraints": [models.UniqueConstraint(fields=("invoice", "position"), name="line_once")],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="f9675e99fdc7050c2771082e67c1c38110b72f83",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_148d2",
                            table="billing_invoiceline",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("entry_date", models.DateField(verbose_name="date")),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("receivable", "Accounts receivable"),
                            ("sales", "Electricity sales"),
                            ("levy", "Renewable levy collected"),
                            ("tax", "Consumption tax received"),
                            ("interest", "Late interest earned"),
                            ("other_income", "Other income"),
                            ("bank", "Cash and bank"),
                            ("agent", "Due from collection agents"),
                            ("card", "Due from card companies"),
                            ("suspense", "Suspense account"),
                            ("deposits", "Deposits held"),
                            ("deposit_interest", "Interest paid on deposits"),
                            ("fees", "Collection fees"),
                            ("bad_debt", "Bad debts"),
                            ("recovered", "Bad debts recovered"),
                            ("gas_billed", "Gas billed, not yet collected"),
                            ("gas_collected", "Due to the gas company"),
                        ],
                        max_length=20,
                        verbose_name="debit",
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("receivable", "Accounts receivable"),
                            ("sales", "Electricity sales"),
                            ("levy", "Renewable levy collected"),
                            ("tax", "Consumption tax received"),
                            ("interest", "Late interest earned"),
                            ("other_income", "Other income"),
                            ("bank", "Cash and bank"),
                            ("agent", "Due from collection agents"),
                            ("card", "Due from card companies"),
                            ("suspense", "Suspense account"),
                            ("deposits", "Deposits held"),
                            ("deposit_interest", "Interest paid on deposits"),
                            ("fees", "Collection fees"),
                            ("bad_debt", "Bad debts"),
                            ("recovered", "Bad debts recovered"),
                            ("gas_billed", "Gas billed, not yet collected"),
                            ("gas_collected", "Due to the gas company"),
                        ],
                        max_length=20,
                        verbose_name="credit",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("event", models.CharField(max_length=20, verbose_name="event")),
                ("cause_id", models.BigIntegerField(editable=False, null=True)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="ledger_entries",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="ledger_entries",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
                "indexes": [
                    models.Index(
                        condition=models.Q(("cause_id__isnull", False)),
                        fields=["cause_id"],
                        name="entries_by_cause",
                    )
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("amount__gt", 0), models.Q(("debit", models.F("credit")), _negated=True)
                        ),
                        name="real_transfer",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="dbddae176f78bbc40f015d00dacff82d5e360549",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_c9e1b",
                            table="billing_ledgerentry",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                            ("cash", "Cash"),
                            ("collector", "Collection agency or assignee"),
                            ("deposit", "Deposit"),
                        ],
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Accounts receivable"),
                            ("sales", "Electricity sales"),
                            ("levy", "Renewable levy collected"),
                            ("tax", "Consumption tax received"),
                            ("interest", "Late interest earned"),
                            ("other_income", "Other income"),
                            ("bank", "Cash and bank"),
                            ("agent", "Due from collection agents"),
                            ("card", "Due from card companies"),
                            ("suspense", "Suspense account"),
                            ("deposits", "Deposits held"),
                            ("deposit_interest", "Interest paid on deposits"),
                            ("fees", "Collection fees"),
                            ("bad_debt", "Bad debts"),
                            ("recovered", "Bad debts recovered"),
                            ("gas_billed", "Gas billed, not yet collected"),
                            ("gas_collected", "Due to the gas company"),
                        ],
                        max_length=20,
                        verbose_name="received into",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("paid_date", models.DateField(db_index=True, verbose_name="paid on")),
                ("recorded_date", models.DateField(verbose_name="recorded on")),
                ("payer", models.CharField(blank=True, max_length=200, verbose_name="payer")),
                (
                    "is_retailers_delay",
                    models.BooleanField(default=False, verbose_name="delayed by the retailer"),
                ),
                (
                    "assigned_from",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="billing.payment",
                        verbose_name="assigned from",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.importedfile",
                        verbose_name="imported file",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="billing.invoice",
                        verbose_name="sent for",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment",
                "verbose_name_plural": "payments",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("source",), name="payment_once"),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="payment_is_money"),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="1e24bc032ddcd28615071696abe033ebd5b35a02",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_009d6",
                            table="billing_payment",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ReportedPayment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="transaction reference")),
                ("is_withdrawal", models.BooleanField()),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                            ("cash", "Cash"),
                            ("collector", "Collection agency or assignee"),
                            ("deposit", "Deposit"),
                        ],
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("paid_date", models.DateField(verbose_name="paid on")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reported_payments",
                        to="contracts.customer",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reported_payments",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("source", "is_withdrawal"), name="reported_once")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="1c41ea25dd0d1691dcfc22b3e34f315e417c8712",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_241c8",
                            table="billing_reportedpayment",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Slip",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("reissue_count", models.PositiveIntegerField(verbose_name="times reissued")),
                ("barcode", models.CharField(max_length=44, unique=True, verbose_name="barcode")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("tax", models.BigIntegerField(verbose_name="tax included")),
                ("issue_date", models.DateField(verbose_name="issued")),
                ("last_usable_date", models.DateField(verbose_name="usable until")),
                ("agent_name", models.CharField(max_length=40, verbose_name="agent's name")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="slips",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment slip",
                "verbose_name_plural": "payment slips",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("invoice", "reissue_count"), name="slip_once"),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0), ("amount__lte", 300000)),
                        name="slip_within_limit",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="325f9bdea21ea683bb3fd338070577f9a820a96c",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_854fc",
                            table="billing_slip",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="UsageWarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("usage_jump", "Jump in usage"),
                            ("beyond_size", "Usage beyond the contract size"),
                        ],
                        max_length=30,
                        verbose_name="reason",
                    ),
                ),
                ("cause", models.JSONField()),
                ("dismissed_at", models.DateTimeField(null=True, verbose_name="dismissed at")),
                (
                    "dismissed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="dismissed by",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="usage_warnings",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "usage warning",
                "verbose_name_plural": "usage warnings",
                "permissions": [("dismiss_usagewarning", "Can dismiss usage warning")],
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(fields=("invoice", "reason"), name="usage_warning_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="BilledDays",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="billed_days",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
                ("days", django.contrib.postgres.fields.ranges.DateRangeField()),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[(core.db.SameId("contract"), "&&"), ("days", "&&")],
                        name="no_day_billed_twice",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="kept_until_cancelled",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n            IF TG_OP = 'DELETE'\n                AND EXISTS (SELECT FROM billing_cancellation WHERE invoice_id = OLD.invoice_id)\n            THEN RETURN OLD;\n            END IF;\n            RAISE EXCEPTION 'Cannot update or delete rows from % unless their invoice is cancelled',\n                TG_TABLE_NAME;\n        ",
                            hash="3f2da8311ca5a6f10ca10ee4f1a1d2030b4fbf33",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_kept_until_cancelled_b5ca4",
                            table="billing_billeddays",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="cancellation",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
                ("cancelled_date", models.DateField()),
                ("reason_ja", models.TextField()),
                ("reason_en", models.TextField()),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="147229c8861a88439130b2cafd4c7ebe457a9d13",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_4d895",
                            table="billing_cancellation",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="StatementEntry",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="statement_entry",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.statement",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="09bccfe113f4e6b19c73ca694d394f4c481fd33d",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_3f50d",
                            table="billing_statemententry",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OverdueInvoice",
            fields=[],
            options={
                "verbose_name": "overdue invoice",
                "verbose_name_plural": "overdue invoices",
                "permissions": [("approve_termination", "Can approve a termination for non-payment")],
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.invoice",),
        ),
        migrations.CreateModel(
            name="Debit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("customer_code", models.CharField(max_length=20)),
                ("is_retailers_delay", models.BooleanField()),
                (
                    "collection",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="debit",
                        to="billing.collection",
                    ),
                ),
                (
                    "result_file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.importedfile",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="debits",
                        to="billing.debitrequest",
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="debits",
                        to="billing.mandate",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="AccountingReport",
            fields=[],
            options={
                "verbose_name": "accounting report",
                "verbose_name_plural": "accounting reports",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.ledgerentry",),
        ),
        migrations.CreateModel(
            name="CardCharge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=255, verbose_name="transaction reference"),
                ),
                (
                    "authentication_date",
                    models.DateField(null=True, verbose_name="authentication asked for on"),
                ),
                ("unanswered_count", models.PositiveIntegerField(default=0)),
                (
                    "card",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="billing.card",
                        verbose_name="Card",
                    ),
                ),
                (
                    "collection",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="card_charge",
                        to="billing.collection",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.payment",
                        verbose_name="payment",
                    ),
                ),
            ],
            options={
                "verbose_name": "card charge",
                "verbose_name_plural": "card charges",
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("reference", ""), _negated=True),
                        fields=("reference",),
                        name="card_charge_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reversal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                ("reversal_date", models.DateField(verbose_name="reversed on")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="billing.payment",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="00ad53a89bf1f659a1189e08414464b621a5eb45",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_ae3bf",
                            table="billing_reversal",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=200, unique=True)),
                ("likeness", models.CharField(db_index=True, max_length=32)),
                ("reference", models.CharField(blank=True, max_length=6)),
                ("booked_date", models.DateField()),
                ("value_date", models.DateField()),
                ("payer_code", models.CharField(blank=True, max_length=10)),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfer",
                        to="billing.payment",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="1ba40ef8980e99015807ee10ef561f613ae7573c",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_70794",
                            table="billing_transfer",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("paid", "Applied"),
                            ("refunded", "Refunded"),
                            ("written_off", "Written off"),
                            ("recovered", "Recovered after write-off"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("gas", models.BigIntegerField(default=0)),
                ("interest", models.BigIntegerField(default=0)),
                ("allocation_date", models.DateField(verbose_name="date")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="contracts.customer",
                    ),
                ),
                (
                    "undoes",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="undone_by",
                        to="billing.allocation",
                    ),
                ),
                (
                    "credit_invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="credit_allocations",
                        to="billing.invoice",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.invoice",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.payment",
                    ),
                ),
                (
                    "refund",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.refund",
                    ),
                ),
            ],
            options={
                "permissions": [("write_off", "Can write off an invoice")],
                "abstract": False,
                "default_permissions": (),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("amount__gt", 0), ("undoes__isnull", True)),
                            models.Q(("amount__lt", 0), ("undoes__isnull", False)),
                            _connector="OR",
                        ),
                        name="only_undoing_is_negative",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("credit_invoice__isnull", True),
                                ("kind", "written_off"),
                                ("payment__isnull", True),
                            ),
                            models.Q(
                                models.Q(("kind", "written_off"), _negated=True),
                                models.Q(
                                    ("payment__isnull", True),
                                    ("credit_invoice__isnull", True),
                                    _connector="XOR",
                                ),
                            ),
                            _connector="OR",
                        ),
                        name="allocation_has_one_origin",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("invoice__isnull", True), ("kind", "refunded"), ("refund__isnull", False)
                            ),
                            models.Q(
                                models.Q(("kind", "refunded"), _negated=True),
                                ("invoice__isnull", False),
                                ("refund__isnull", True),
                            ),
                            _connector="OR",
                        ),
                        name="allocation_has_one_target",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="5aebe0ba94061e75ec851caf93d41e97d4ce86cc",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_50eaf",
                            table="billing_allocation",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CardRefund",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("reference", models.CharField(blank=True, max_length=255)),
                ("amount", models.BigIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Awaiting the result"),
                            ("done", "Refunded"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=20,
                    ),
                ),
                ("refund_date", models.DateField()),
                ("sent_at", models.DateTimeField(null=True)),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="billing.cardcharge",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "card refund",
                "default_permissions": ("add",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("reference", ""), _negated=True),
                        fields=("reference",),
                        name="card_refund_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="card_refund_is_money"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CancelledTransfer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "cancellation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applied",
                        to="billing.transfer",
                    ),
                ),
                (
                    "transfer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancelled",
                        to="billing.transfer",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="28f15b86054feed43bec2ed1025b496e6f41bcd2",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_41b16",
                            table="billing_cancelledtransfer",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
    ]
