import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import django.db.models.functions.datetime
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import core.db


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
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
                            ("missing_price", "Missing price"),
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
                        ],
                        max_length=20,
                        verbose_name="credit",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("event", models.CharField(max_length=20, verbose_name="event")),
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
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.CheckConstraint(
                condition=models.Q(("start_date__lt", models.F("end_date"))), name="invoice_has_days"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c7e1c40505e2fefc22ac1613d5e5b2684ea3b4e5",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_87831",
                    table="billing_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="batch",
            index=models.Index(
                condition=models.Q(("finished_at__isnull", True)), fields=["run"], name="batches_waiting"
            ),
        ),
        migrations.AddConstraint(
            model_name="hold",
            constraint=models.UniqueConstraint(
                condition=models.Q(("resolved_date__isnull", True)),
                fields=("contract",),
                name="one_open_hold",
            ),
        ),
        migrations.AddConstraint(
            model_name="invoiceline",
            constraint=models.UniqueConstraint(fields=("invoice", "position"), name="line_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoiceline",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f9675e99fdc7050c2771082e67c1c38110b72f83",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_148d2",
                    table="billing_invoiceline",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0), models.Q(("debit", models.F("credit")), _negated=True)),
                name="real_transfer",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgerentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="dbddae176f78bbc40f015d00dacff82d5e360549",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c9e1b",
                    table="billing_ledgerentry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="billeddays",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                expressions=[(core.db.SameId("contract"), "&&"), ("days", "&&")], name="no_day_billed_twice"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="billeddays",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="28f5a3e2506fa9a187073b09ac37132b53247c6e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_3026c",
                    table="billing_billeddays",
                    when="BEFORE",
                ),
            ),
        ),
    ]
