import django.contrib.postgres.constraints
import django.contrib.postgres.fields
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
        ("core", "0001_initial"),
        ("metering", "0001_initial"),
        ("pghistory", "0007_auto_20250421_0444"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Plan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.SlugField(unique=True, verbose_name="code")),
                ("name_ja", models.CharField(max_length=100, verbose_name="name (Japanese)")),
                ("name_en", models.CharField(blank=True, max_length=100, verbose_name="name (English)")),
            ],
            options={
                "verbose_name": "plan",
                "verbose_name_plural": "plans",
            },
        ),
        migrations.CreateModel(
            name="TermsSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.SlugField(unique=True, verbose_name="code")),
                ("name_ja", models.CharField(max_length=100, verbose_name="name (Japanese)")),
                ("name_en", models.CharField(blank=True, max_length=100, verbose_name="name (English)")),
            ],
            options={
                "verbose_name": "terms set",
                "verbose_name_plural": "terms sets",
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("site_address", models.CharField(blank=True, max_length=300, verbose_name="site address")),
                ("start_date", models.DateField(verbose_name="supply starts")),
                (
                    "end_date",
                    models.DateField(
                        blank=True,
                        help_text="The first day that is not supplied.",
                        null=True,
                        verbose_name="move-out day",
                    ),
                ),
                (
                    "takeover_date",
                    models.DateField(
                        blank=True,
                        help_text="For a contract taken over from another system: billing starts on this day.",
                        null=True,
                        verbose_name="billed elsewhere until",
                    ),
                ),
                ("reading_day", models.PositiveSmallIntegerField(verbose_name="nominal reading day")),
                (
                    "payment_method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        default="direct_debit",
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                ("paper_bill", models.BooleanField(default=False, verbose_name="paper bill")),
                (
                    "previous_demand_kw",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DecimalField(decimal_places=3, max_digits=9),
                        blank=True,
                        default=list,
                        help_text="For up to 11 months before billing starts, oldest first.",
                        size=None,
                        verbose_name="earlier maximum demand (kW)",
                    ),
                ),
                (
                    "invoiced_until",
                    models.DateField(editable=False, null=True, verbose_name="invoiced until"),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="metering.supplypoint",
                        verbose_name="supply point",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
            },
        ),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(blank=True, default=dict, verbose_name="size and prices")),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="agreements",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="agreements",
                        to="contracts.plan",
                        verbose_name="plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreement",
                "verbose_name_plural": "agreements",
                "ordering": ["effective_date"],
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="customer number")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("kana", models.CharField(blank=True, max_length=200, verbose_name="name in kana")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("phone", models.CharField(blank=True, max_length=20, verbose_name="phone")),
                ("postal_code", models.CharField(blank=True, max_length=8, verbose_name="postal code")),
                ("address", models.CharField(blank=True, max_length=300, verbose_name="address")),
                (
                    "language",
                    models.CharField(
                        choices=[("ja", "日本語"), ("en", "English")],
                        default="ja",
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="customers",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="sign-in",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
            },
        ),
        migrations.CreateModel(
            name="ContractEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("site_address", models.CharField(blank=True, max_length=300, verbose_name="site address")),
                ("start_date", models.DateField(verbose_name="supply starts")),
                (
                    "end_date",
                    models.DateField(
                        blank=True,
                        help_text="The first day that is not supplied.",
                        null=True,
                        verbose_name="move-out day",
                    ),
                ),
                (
                    "takeover_date",
                    models.DateField(
                        blank=True,
                        help_text="For a contract taken over from another system: billing starts on this day.",
                        null=True,
                        verbose_name="billed elsewhere until",
                    ),
                ),
                ("reading_day", models.PositiveSmallIntegerField(verbose_name="nominal reading day")),
                (
                    "payment_method",
                    models.CharField(
                        choices=[
                            ("direct_debit", "Direct debit"),
                            ("card", "Card"),
                            ("convenience_store", "Convenience store"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        default="direct_debit",
                        max_length=20,
                        verbose_name="payment method",
                    ),
                ),
                ("paper_bill", models.BooleanField(default=False, verbose_name="paper bill")),
                (
                    "previous_demand_kw",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DecimalField(decimal_places=3, max_digits=9),
                        blank=True,
                        default=list,
                        help_text="For up to 11 months before billing starts, oldest first.",
                        size=None,
                        verbose_name="earlier maximum demand (kW)",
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
                        to="contracts.contract",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="metering.supplypoint",
                        verbose_name="supply point",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="contracts.customer",
                verbose_name="customer",
            ),
        ),
        migrations.CreateModel(
            name="CustomerEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("number", models.CharField(max_length=20, verbose_name="customer number")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("kana", models.CharField(blank=True, max_length=200, verbose_name="name in kana")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("phone", models.CharField(blank=True, max_length=20, verbose_name="phone")),
                ("postal_code", models.CharField(blank=True, max_length=8, verbose_name="postal code")),
                ("address", models.CharField(blank=True, max_length=300, verbose_name="address")),
                (
                    "language",
                    models.CharField(
                        choices=[("ja", "日本語"), ("en", "English")],
                        default="ja",
                        max_length=2,
                        verbose_name="language",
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
                        to="contracts.customer",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="sign-in",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=50, verbose_name="kind")),
                ("reference", models.CharField(max_length=100, verbose_name="reference")),
                ("context", models.JSONField(default=dict)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                (
                    "next_attempt_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(),
                        null=True,
                        verbose_name="next attempt",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(db_default=0, verbose_name="attempts")),
                ("sent_at", models.DateTimeField(null=True, verbose_name="sent at")),
                (
                    "sent_to",
                    models.CharField(blank=True, db_default="", max_length=254, verbose_name="sent to"),
                ),
                ("error", models.TextField(blank=True, db_default="", verbose_name="last error")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "notice",
                "verbose_name_plural": "notices",
            },
        ),
        migrations.CreateModel(
            name="AgreementEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(blank=True, default=dict, verbose_name="size and prices")),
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
                        to="contracts.agreement",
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
                        verbose_name="contract",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.plan",
                        verbose_name="plan",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="PlanVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(verbose_name="definition")),
                (
                    "published_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="published at"),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="contracts.plan",
                        verbose_name="plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "plan version",
                "verbose_name_plural": "plan versions",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("series", models.CharField(max_length=100, verbose_name="series")),
                ("first_month", models.DateField(verbose_name="from month")),
                ("last_month", models.DateField(verbose_name="to month")),
                ("value", models.DecimalField(decimal_places=4, max_digits=16, verbose_name="value")),
                ("is_made_up", models.BooleanField(default=False, verbose_name="made up")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(),
                        editable=False,
                        verbose_name="entered at",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="core.importedfile",
                        verbose_name="file",
                    ),
                ),
            ],
            options={
                "verbose_name": "price",
                "verbose_name_plural": "prices",
            },
        ),
        migrations.AddField(
            model_name="plan",
            name="terms",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="plans",
                to="contracts.termsset",
                verbose_name="terms set",
            ),
        ),
        migrations.CreateModel(
            name="TermsVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(verbose_name="definition")),
                (
                    "published_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="published at"),
                ),
                (
                    "terms",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="contracts.termsset",
                        verbose_name="terms set",
                    ),
                ),
            ],
            options={
                "verbose_name": "terms version",
                "verbose_name_plural": "terms versions",
                "abstract": False,
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customer",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "contracts_customerevent" ("address", "email", "id", "kana", "language", "name", "number", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "phone", "postal_code", "user_id") VALUES (NEW."address", NEW."email", NEW."id", NEW."kana", NEW."language", NEW."name", NEW."number", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."phone", NEW."postal_code", NEW."user_id"); RETURN NULL;',
                    hash="cd86312cd66fff0af4f8d6073920a90062b31123",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_88516",
                    table="contracts_customer",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customer",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "contracts_customerevent" ("address", "email", "id", "kana", "language", "name", "number", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "phone", "postal_code", "user_id") VALUES (NEW."address", NEW."email", NEW."id", NEW."kana", NEW."language", NEW."name", NEW."number", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."phone", NEW."postal_code", NEW."user_id"); RETURN NULL;',
                    hash="91b4cb42c794d1efc0536d2852e58e295e89e19d",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_a55d8",
                    table="contracts_customer",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                expressions=[
                    (core.db.SameId("supply_point"), "&&"),
                    (core.db.Days("start_date", "end_date"), "&&"),
                ],
                name="one_contract_a_point",
                violation_error_message="Another contract supplies this point on some of these days.",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("end_date__gt", models.F("start_date"))), name="contract_ends_later"
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("invoiced_until__lte", models.F("end_date"))),
                name="invoiced_within_contract",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("reading_day__range", (1, 31))), name="reading_day_in_month"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contract",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "contracts_contractevent" ("customer_id", "end_date", "id", "paper_bill", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "previous_demand_kw", "reading_day", "site_address", "start_date", "supply_point_id", "takeover_date") VALUES (NEW."customer_id", NEW."end_date", NEW."id", NEW."paper_bill", NEW."payment_method", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."previous_demand_kw", NEW."reading_day", NEW."site_address", NEW."start_date", NEW."supply_point_id", NEW."takeover_date"); RETURN NULL;',
                    hash="2ff00cc72c738098b253bcfc570e3c7b0b389d3f",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_5fe2a",
                    table="contracts_contract",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contract",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."customer_id" IS DISTINCT FROM (NEW."customer_id") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."paper_bill" IS DISTINCT FROM (NEW."paper_bill") OR OLD."payment_method" IS DISTINCT FROM (NEW."payment_method") OR OLD."previous_demand_kw" IS DISTINCT FROM (NEW."previous_demand_kw") OR OLD."reading_day" IS DISTINCT FROM (NEW."reading_day") OR OLD."site_address" IS DISTINCT FROM (NEW."site_address") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."supply_point_id" IS DISTINCT FROM (NEW."supply_point_id") OR OLD."takeover_date" IS DISTINCT FROM (NEW."takeover_date"))',
                    func='INSERT INTO "contracts_contractevent" ("customer_id", "end_date", "id", "paper_bill", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "previous_demand_kw", "reading_day", "site_address", "start_date", "supply_point_id", "takeover_date") VALUES (NEW."customer_id", NEW."end_date", NEW."id", NEW."paper_bill", NEW."payment_method", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."previous_demand_kw", NEW."reading_day", NEW."site_address", NEW."start_date", NEW."supply_point_id", NEW."takeover_date"); RETURN NULL;',
                    hash="ccfd9d89c8bd8437cdacf874c5b10c12b3c415f2",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_3acc9",
                    table="contracts_contract",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(("next_attempt_at__isnull", False)),
                fields=["next_attempt_at"],
                name="notices_waiting",
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("kind", "reference"), name="notice_once"),
        ),
        migrations.AddConstraint(
            model_name="agreement",
            constraint=models.UniqueConstraint(
                fields=("contract", "effective_date"), name="one_agreement_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "contracts_agreementevent" ("contract_id", "definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id") VALUES (NEW."contract_id", NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."plan_id"); RETURN NULL;',
                    hash="0b0d20ada42467f75ac9ef4c5344cacbd96afc4f",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_8ebe6",
                    table="contracts_agreement",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "contracts_agreementevent" ("contract_id", "definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id") VALUES (NEW."contract_id", NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."plan_id"); RETURN NULL;',
                    hash="b9d9abfc31b0ad7e96290b98e4f830f15796f664",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_5ac96",
                    table="contracts_agreement",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="delete_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "contracts_agreementevent" ("contract_id", "definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id") VALUES (OLD."contract_id", OLD."definition", OLD."effective_date", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."plan_id"); RETURN NULL;',
                    hash="fdb19304c32308c5e3a7a0b30790a9f1a3f4b165",
                    operation="DELETE",
                    pgid="pgtrigger_delete_delete_1ad1a",
                    table="contracts_agreement",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="planversion",
            constraint=models.UniqueConstraint(
                fields=("plan", "effective_date"), name="one_plan_version_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="planversion",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_published",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."published_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="2f83b6f920caf8137ca8bdc558246807ceef01c2",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_once_published_54eaa",
                    table="contracts_planversion",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("first_month__day", 1),
                    ("first_month__lte", models.F("last_month")),
                    ("last_month__day", 1),
                ),
                name="whole_months_in_order",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="price",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0a257d89eded86dc90582232005e98bb5a238ce9",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_7ff7b",
                    table="contracts_price",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="termsversion",
            constraint=models.UniqueConstraint(
                fields=("terms", "effective_date"), name="one_terms_version_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termsversion",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_published",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."published_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1c5ebb7fdd7a9ca77cd41491e55340429721a651",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_once_published_1831b",
                    table="contracts_termsversion",
                    when="BEFORE",
                ),
            ),
        ),
    ]
