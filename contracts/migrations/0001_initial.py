import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
import django.db.models.lookups
import pgtrigger.compiler
from django.conf import settings
from django.db import migrations, models

import core.db


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("core", "__first__"),
        ("metering", "0001_initial"),
        ("pghistory", "0007_auto_20250421_0444"),
    ]

    operations = [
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
                "triggers": [
                    pgtrigger.compiler.Trigger(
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
                    pgtrigger.compiler.Trigger(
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
                ],
            },
        ),
        migrations.CreateModel(
            name="MarketDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("area", models.CharField(max_length=20, verbose_name="area")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("spot", "Spot prices"),
                            ("shortage", "Shortage volumes"),
                            ("surplus", "Surplus volumes"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("delivery_date", models.DateField(verbose_name="delivery date")),
                ("packed", models.BinaryField()),
                ("is_made_up", models.BooleanField(default=False, verbose_name="made up")),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="core.importedfile",
                        verbose_name="file",
                    ),
                ),
            ],
            options={
                "verbose_name": "day of market data",
                "verbose_name_plural": "days of market data",
                "default_permissions": (),
                "indexes": [models.Index(fields=["area", "delivery_date"], name="market_day_by_area")],
                "constraints": [
                    models.CheckConstraint(
                        condition=django.db.models.lookups.Exact(
                            django.db.models.functions.text.Length("packed"), 192
                        ),
                        name="market_day_is_whole",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="669036d99b8ce4f305bf550f15f07b31c18206ca",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_4f3e1",
                            table="contracts_marketday",
                            when="BEFORE",
                        ),
                    )
                ],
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("first_month__day", 1),
                            ("first_month__lte", models.F("last_month")),
                            ("last_month__day", 1),
                        ),
                        name="whole_months_in_order",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="0a257d89eded86dc90582232005e98bb5a238ce9",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_7ff7b",
                            table="contracts_price",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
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
                (
                    "terms",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="contracts.termsset",
                        verbose_name="terms set",
                    ),
                ),
            ],
            options={
                "verbose_name": "plan",
                "verbose_name_plural": "plans",
            },
        ),
        migrations.CreateModel(
            name="SizeCalculator",
            fields=[],
            options={
                "verbose_name": "contract size calculator",
                "verbose_name_plural": "contract size calculator",
                "proxy": True,
                "default_permissions": (),
                "indexes": [],
                "constraints": [],
            },
            bases=("contracts.termsset",),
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
                    "published_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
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
                "permissions": [("publish_termsversion", "Can publish terms version")],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("terms", "effective_date"), name="one_terms_version_a_day"
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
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
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_termsversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "published_at", "published_by_id", "terms_id") VALUES (NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."published_at", NEW."published_by_id", NEW."terms_id"); RETURN NULL;',
                            hash="3bbfa8c2c95eb976e0cb91ef2cbc73fad09be690",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_c6b61",
                            table="contracts_termsversion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_termsversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "published_at", "published_by_id", "terms_id") VALUES (NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."published_at", NEW."published_by_id", NEW."terms_id"); RETURN NULL;',
                            hash="419c59da031abcac0a11753145dcce39deff3a6d",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_f0e19",
                            table="contracts_termsversion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_termsversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "published_at", "published_by_id", "terms_id") VALUES (OLD."definition", OLD."effective_date", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."published_at", OLD."published_by_id", OLD."terms_id"); RETURN NULL;',
                            hash="36f16089faeeae995c6364a01c3f5f3a8573895f",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_f8d55",
                            table="contracts_termsversion",
                            when="AFTER",
                        ),
                    ),
                ],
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
                    "term_months",
                    models.PositiveSmallIntegerField(editable=False, null=True, verbose_name="term (months)"),
                ),
                ("inherited_start_date", models.DateField(editable=False, null=True)),
                (
                    "invoiced_until",
                    models.DateField(editable=False, null=True, verbose_name="invoiced until"),
                ),
                (
                    "predecessor",
                    models.OneToOneField(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="contracts.contract",
                        verbose_name="in the former name",
                    ),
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
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (core.db.SameId("supply_point"), "&&"),
                            (core.db.Days("start_date", "end_date"), "&&"),
                        ],
                        name="one_contract_a_point",
                        violation_error_message="Another contract supplies this point on some of these days.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))),
                        name="contract_ends_later",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("invoiced_until__lte", models.F("end_date"))),
                        name="invoiced_within_contract",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("reading_day__range", (1, 31))), name="reading_day_in_month"
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_contractevent" ("customer_id", "end_date", "id", "inherited_start_date", "paper_bill", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "predecessor_id", "previous_demand_kw", "reading_day", "site_address", "start_date", "supply_point_id", "takeover_date", "term_months") VALUES (NEW."customer_id", NEW."end_date", NEW."id", NEW."inherited_start_date", NEW."paper_bill", NEW."payment_method", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."predecessor_id", NEW."previous_demand_kw", NEW."reading_day", NEW."site_address", NEW."start_date", NEW."supply_point_id", NEW."takeover_date", NEW."term_months"); RETURN NULL;',
                            hash="d8b782fcfcdd7befaefc6c2daa034468cc42a571",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_5fe2a",
                            table="contracts_contract",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."customer_id" IS DISTINCT FROM (NEW."customer_id") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."inherited_start_date" IS DISTINCT FROM (NEW."inherited_start_date") OR OLD."paper_bill" IS DISTINCT FROM (NEW."paper_bill") OR OLD."payment_method" IS DISTINCT FROM (NEW."payment_method") OR OLD."predecessor_id" IS DISTINCT FROM (NEW."predecessor_id") OR OLD."previous_demand_kw" IS DISTINCT FROM (NEW."previous_demand_kw") OR OLD."reading_day" IS DISTINCT FROM (NEW."reading_day") OR OLD."site_address" IS DISTINCT FROM (NEW."site_address") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."supply_point_id" IS DISTINCT FROM (NEW."supply_point_id") OR OLD."takeover_date" IS DISTINCT FROM (NEW."takeover_date") OR OLD."term_months" IS DISTINCT FROM (NEW."term_months"))',
                            func='INSERT INTO "contracts_contractevent" ("customer_id", "end_date", "id", "inherited_start_date", "paper_bill", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "predecessor_id", "previous_demand_kw", "reading_day", "site_address", "start_date", "supply_point_id", "takeover_date", "term_months") VALUES (NEW."customer_id", NEW."end_date", NEW."id", NEW."inherited_start_date", NEW."paper_bill", NEW."payment_method", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."predecessor_id", NEW."previous_demand_kw", NEW."reading_day", NEW."site_address", NEW."start_date", NEW."supply_point_id", NEW."takeover_date", NEW."term_months"); RETURN NULL;',
                            hash="2edf9274b93c0d873c35ca37019ca5895a66979e",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_3acc9",
                            table="contracts_contract",
                            when="AFTER",
                        ),
                    ),
                ],
            },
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
                "indexes": [
                    models.Index(
                        condition=models.Q(("next_attempt_at__isnull", False)),
                        fields=["next_attempt_at"],
                        name="notices_waiting",
                    )
                ],
                "constraints": [models.UniqueConstraint(fields=("kind", "reference"), name="notice_once")],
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
                (
                    "published_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
            ],
            options={
                "verbose_name": "plan version",
                "verbose_name_plural": "plan versions",
                "permissions": [("publish_planversion", "Can publish plan version")],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("plan", "effective_date"), name="one_plan_version_a_day")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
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
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_planversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "published_at", "published_by_id") VALUES (NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."plan_id", NEW."published_at", NEW."published_by_id"); RETURN NULL;',
                            hash="3e03f98af3197f00a9d273c8784fea7bf20ddee2",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_43eec",
                            table="contracts_planversion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_planversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "published_at", "published_by_id") VALUES (NEW."definition", NEW."effective_date", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."plan_id", NEW."published_at", NEW."published_by_id"); RETURN NULL;',
                            hash="02b9a95968e71f0d5c9470bb4220e9ccdc7d68d6",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_4b3e6",
                            table="contracts_planversion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_planversionevent" ("definition", "effective_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "published_at", "published_by_id") VALUES (OLD."definition", OLD."effective_date", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."plan_id", OLD."published_at", OLD."published_by_id"); RETURN NULL;',
                            hash="67d069d3251504ee92d549fc2a013aa7db884ff6",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_3e5e7",
                            table="contracts_planversion",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="TermsVersionEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(verbose_name="definition")),
                (
                    "published_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="published at"),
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
                        to="contracts.termsversion",
                    ),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
                (
                    "terms",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.termsset",
                        verbose_name="terms set",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Companion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.PositiveSmallIntegerField(choices=[(1, "Backup supply"), (2, "Reserve supply")]),
                ),
                ("start_date", models.DateField(verbose_name="supply starts")),
                ("end_date", models.DateField(blank=True, null=True, verbose_name="first day without it")),
                ("definition", models.JSONField(blank=True, default=dict, verbose_name="size and prices")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="companions",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="companions",
                        to="contracts.plan",
                        verbose_name="plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "backup or reserve supply",
                "ordering": ["role", "start_date"],
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (core.db.SameId("contract"), "&&"),
                            (core.db.SameId("role"), "&&"),
                            (core.db.Days("start_date", "end_date"), "&&"),
                        ],
                        name="one_companion_a_role",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))),
                        name="companion_ends_later",
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_companionevent" ("contract_id", "definition", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "role", "start_date") VALUES (NEW."contract_id", NEW."definition", NEW."end_date", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."plan_id", NEW."role", NEW."start_date"); RETURN NULL;',
                            hash="3434fb2bab523055e76e1c5ae08703c66705cc8b",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_0ee32",
                            table="contracts_companion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_companionevent" ("contract_id", "definition", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "role", "start_date") VALUES (NEW."contract_id", NEW."definition", NEW."end_date", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."plan_id", NEW."role", NEW."start_date"); RETURN NULL;',
                            hash="5df80a75fae971214d008ab574d249411db02bcc",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_d69a5",
                            table="contracts_companion",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_companionevent" ("contract_id", "definition", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "role", "start_date") VALUES (OLD."contract_id", OLD."definition", OLD."end_date", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."plan_id", OLD."role", OLD."start_date"); RETURN NULL;',
                            hash="10bfd2399c8b331347e4337a2dc2b4bc0794052e",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_c8346",
                            table="contracts_companion",
                            when="AFTER",
                        ),
                    ),
                ],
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
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "effective_date"), name="one_agreement_a_day")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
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
                    pgtrigger.compiler.Trigger(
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
                    pgtrigger.compiler.Trigger(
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
                ],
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
                    "term_months",
                    models.PositiveSmallIntegerField(editable=False, null=True, verbose_name="term (months)"),
                ),
                ("inherited_start_date", models.DateField(editable=False, null=True)),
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
                    "predecessor",
                    models.ForeignKey(
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.contract",
                        verbose_name="in the former name",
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
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("site_address", models.CharField(blank=True, max_length=300, verbose_name="site address")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("move_in", "Move-in or new supply"),
                            ("switch", "Switch from another retailer"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("applied_date", models.DateField(verbose_name="applied for on")),
                ("start_date", models.DateField(verbose_name="supply starts")),
                (
                    "end_date",
                    models.DateField(
                        blank=True,
                        help_text="Only for temporary supply.",
                        null=True,
                        verbose_name="move-out day",
                    ),
                ),
                (
                    "term_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Only if it differs from the terms'.",
                        null=True,
                        verbose_name="term (months)",
                    ),
                ),
                ("reading_day", models.PositiveSmallIntegerField(verbose_name="nominal reading day")),
                ("has_smart_meter", models.BooleanField(default=True, verbose_name="smart meter")),
                ("definition", models.JSONField(blank=True, default=dict, verbose_name="size and prices")),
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
                    "expected_kw",
                    core.db.ExactDecimalField(
                        blank=True,
                        help_text="For a measured plan with no earlier demand. It prices nothing.",
                        null=True,
                        verbose_name="expected demand (kW)",
                    ),
                ),
                (
                    "meets_requirement",
                    models.BooleanField(default=False, verbose_name="the plan's requirement is confirmed"),
                ),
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
                ("paper_bill", models.BooleanField(default=False, verbose_name="paper bill")),
                (
                    "papers_date",
                    models.DateField(
                        blank=True,
                        help_text="Only for a door-to-door or telephone sale. Cooling-off counts from this day.",
                        null=True,
                        verbose_name="papers received on",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a decision"),
                            ("accepted", "Accepted"),
                            ("started", "Supply started"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                            ("cooled_off", "Cooled off"),
                        ],
                        default="pending",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("decided_date", models.DateField(null=True, verbose_name="decided on")),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                ("withdrawn_date", models.DateField(null=True, verbose_name="withdrawn on")),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="metering.supplypoint",
                        verbose_name="supply point",
                    ),
                ),
                (
                    "contract",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="application",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="contracts.plan",
                        verbose_name="plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "application",
                "verbose_name_plural": "applications",
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_applicationevent" ("applied_date", "contract_id", "customer_id", "decided_by_id", "decided_date", "definition", "end_date", "expected_kw", "has_smart_meter", "id", "kind", "meets_requirement", "paper_bill", "papers_date", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "previous_demand_kw", "reading_day", "reason", "site_address", "start_date", "status", "supply_point_id", "term_months", "withdrawn_date") VALUES (NEW."applied_date", NEW."contract_id", NEW."customer_id", NEW."decided_by_id", NEW."decided_date", NEW."definition", NEW."end_date", NEW."expected_kw", NEW."has_smart_meter", NEW."id", NEW."kind", NEW."meets_requirement", NEW."paper_bill", NEW."papers_date", NEW."payment_method", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."plan_id", NEW."previous_demand_kw", NEW."reading_day", NEW."reason", NEW."site_address", NEW."start_date", NEW."status", NEW."supply_point_id", NEW."term_months", NEW."withdrawn_date"); RETURN NULL;',
                            hash="6673417756efb74ae9a7c20c1e39fe80d6851b2e",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_e3479",
                            table="contracts_application",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_applicationevent" ("applied_date", "contract_id", "customer_id", "decided_by_id", "decided_date", "definition", "end_date", "expected_kw", "has_smart_meter", "id", "kind", "meets_requirement", "paper_bill", "papers_date", "payment_method", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "plan_id", "previous_demand_kw", "reading_day", "reason", "site_address", "start_date", "status", "supply_point_id", "term_months", "withdrawn_date") VALUES (NEW."applied_date", NEW."contract_id", NEW."customer_id", NEW."decided_by_id", NEW."decided_date", NEW."definition", NEW."end_date", NEW."expected_kw", NEW."has_smart_meter", NEW."id", NEW."kind", NEW."meets_requirement", NEW."paper_bill", NEW."papers_date", NEW."payment_method", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."plan_id", NEW."previous_demand_kw", NEW."reading_day", NEW."reason", NEW."site_address", NEW."start_date", NEW."status", NEW."supply_point_id", NEW."term_months", NEW."withdrawn_date"); RETURN NULL;',
                            hash="4dd4bd3e1bb3eeda344d75d27df929b5507182e3",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_71ceb",
                            table="contracts_application",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="EquipmentChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="date")),
                (
                    "agreed_kw",
                    core.db.ExactDecimalField(null=True, verbose_name="agreed contract power (kW)"),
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
                "verbose_name": "change of equipment",
                "ordering": ["start_date"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("contract", "start_date"), name="one_equipmentchange_a_day"
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_equipmentchangeevent" ("agreed_kw", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."agreed_kw", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="3960c2d54cceeef4e351c66ef842bb0845e51e9b",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_2523c",
                            table="contracts_equipmentchange",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_equipmentchangeevent" ("agreed_kw", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."agreed_kw", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="a1002a103ac68dc3faabed4b08372105b43d9255",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_7d2c5",
                            table="contracts_equipmentchange",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_equipmentchangeevent" ("agreed_kw", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (OLD."agreed_kw", OLD."contract_id", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."start_date"); RETURN NULL;',
                            hash="942eb04ac3f6306b799886ae84c07fb7105f2e29",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_b161b",
                            table="contracts_equipmentchange",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ExcessWaiver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="date")),
                ("cause", models.CharField(max_length=200, verbose_name="reason")),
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
                "verbose_name": "waiver of the excess charge",
                "ordering": ["start_date"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "start_date"), name="one_excesswaiver_a_day")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_excesswaiverevent" ("cause", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."cause", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="c6036170db9055311481d4b9b1f79cea2e9a9a24",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_23217",
                            table="contracts_excesswaiver",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_excesswaiverevent" ("cause", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."cause", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="6ce8d10cd61cd9daa4a1d8b7a283046db57ca304",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_7529b",
                            table="contracts_excesswaiver",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_excesswaiverevent" ("cause", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (OLD."cause", OLD."contract_id", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."start_date"); RETURN NULL;',
                            hash="d16f4bb0555d3c5a67dfb9ecbf070dae84346118",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_cad23",
                            table="contracts_excesswaiver",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LevyRelief",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="date")),
                ("applied_date", models.DateField(verbose_name="applied for on")),
                ("ratio", core.db.ExactDecimalField(verbose_name="Levy relief")),
                ("revoked_date", models.DateField(null=True, verbose_name="revoked on")),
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
                "verbose_name": "certified levy relief",
                "ordering": ["start_date"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "start_date"), name="one_levyrelief_a_day")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_levyreliefevent" ("applied_date", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "ratio", "revoked_date", "start_date") VALUES (NEW."applied_date", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."ratio", NEW."revoked_date", NEW."start_date"); RETURN NULL;',
                            hash="8553c938d8b968be496dda752cc910e5b23bab1a",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_d1d4d",
                            table="contracts_levyrelief",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_levyreliefevent" ("applied_date", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "ratio", "revoked_date", "start_date") VALUES (NEW."applied_date", NEW."contract_id", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."ratio", NEW."revoked_date", NEW."start_date"); RETURN NULL;',
                            hash="dbda91f0f3c0619c361fc9a47303bd80053d1128",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_dec11",
                            table="contracts_levyrelief",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_levyreliefevent" ("applied_date", "contract_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "ratio", "revoked_date", "start_date") VALUES (OLD."applied_date", OLD."contract_id", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."ratio", OLD."revoked_date", OLD."start_date"); RETURN NULL;',
                            hash="51c7024e158425b6cd4ed38cdb28f0904d92250a",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_ebd20",
                            table="contracts_levyrelief",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="OneOffCharge",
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
                            ("other", "Other charge or credit"),
                            ("true_up", "Capacity charge true-up"),
                            ("resettlement", "First-year resettlement"),
                            ("penalty", "Penalty"),
                            ("construction", "Construction charge"),
                            ("correction", "Correction of an earlier bill"),
                            ("late_interest", "Late interest"),
                            ("gas", "Gas, collected for the gas company"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=100, verbose_name="reference")),
                ("charge_date", models.DateField(verbose_name="date")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("is_taxable", models.BooleanField(verbose_name="taxable")),
                ("label_ja", models.CharField(max_length=200)),
                ("label_en", models.CharField(blank=True, max_length=200)),
                ("note_ja", models.TextField(blank=True)),
                ("note_en", models.TextField(blank=True)),
                ("article", models.CharField(blank=True, max_length=100)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="contracts.contract",
                        verbose_name="contract",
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
                "verbose_name": "one-off charge",
                "verbose_name_plural": "one-off charges",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("reference", ""), _negated=True),
                        fields=("kind", "reference"),
                        name="charge_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount", 0), _negated=True), name="charge_is_not_zero"
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_oneoffchargeevent" ("amount", "article", "charge_date", "contract_id", "created_at", "created_by_id", "id", "is_taxable", "kind", "label_en", "label_ja", "note_en", "note_ja", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reference") VALUES (NEW."amount", NEW."article", NEW."charge_date", NEW."contract_id", NEW."created_at", NEW."created_by_id", NEW."id", NEW."is_taxable", NEW."kind", NEW."label_en", NEW."label_ja", NEW."note_en", NEW."note_ja", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."reference"); RETURN NULL;',
                            hash="ba086e85c2f99d59171c87ce9a7eb5606d7118ed",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_5afef",
                            table="contracts_oneoffcharge",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_oneoffchargeevent" ("amount", "article", "charge_date", "contract_id", "created_at", "created_by_id", "id", "is_taxable", "kind", "label_en", "label_ja", "note_en", "note_ja", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reference") VALUES (NEW."amount", NEW."article", NEW."charge_date", NEW."contract_id", NEW."created_at", NEW."created_by_id", NEW."id", NEW."is_taxable", NEW."kind", NEW."label_en", NEW."label_ja", NEW."note_en", NEW."note_ja", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."reference"); RETURN NULL;',
                            hash="7f9c3c645b98bde1fe950c079a6927099099ce6f",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_caede",
                            table="contracts_oneoffcharge",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="date")),
                ("hours", core.db.ExactDecimalField(null=True, verbose_name="hours")),
                (
                    "is_notified_maintenance",
                    models.BooleanField(default=False, verbose_name="maintenance notified three days ahead"),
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
                "verbose_name": "outage",
                "ordering": ["start_date"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "start_date"), name="one_outage_a_day")
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_outageevent" ("contract_id", "hours", "id", "is_notified_maintenance", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."contract_id", NEW."hours", NEW."id", NEW."is_notified_maintenance", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="212c0aeb44f7e39cfd2abdff92e91beb2fd3935a",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_b9485",
                            table="contracts_outage",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_outageevent" ("contract_id", "hours", "id", "is_notified_maintenance", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."contract_id", NEW."hours", NEW."id", NEW."is_notified_maintenance", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="3e28479c6114d20446c5420c66b33443c149958f",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_7b842",
                            table="contracts_outage",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_outageevent" ("contract_id", "hours", "id", "is_notified_maintenance", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (OLD."contract_id", OLD."hours", OLD."id", OLD."is_notified_maintenance", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."start_date"); RETURN NULL;',
                            hash="b2632165cd5da11a6509462d98cfa71b94e9a4d1",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_c685e",
                            table="contracts_outage",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="date")),
                ("end_date", models.DateField(null=True, verbose_name="resumed")),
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
                "verbose_name": "suspension",
                "ordering": ["start_date"],
                "abstract": False,
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (core.db.SameId("contract"), "&&"),
                            (core.db.Days("start_date", "end_date"), "&&"),
                        ],
                        name="one_suspension_at_a_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gte", models.F("start_date"))), name="resumed_later"
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_suspensionevent" ("contract_id", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."contract_id", NEW."end_date", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="a9983d70bc04e7aa2056435b4116e4ae2805b1c8",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_bb8a5",
                            table="contracts_suspension",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="update_update",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                            func='INSERT INTO "contracts_suspensionevent" ("contract_id", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (NEW."contract_id", NEW."end_date", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."start_date"); RETURN NULL;',
                            hash="df26c66417209a3a5b7abce66f074dc957c43b37",
                            operation="UPDATE",
                            pgid="pgtrigger_update_update_cb8b8",
                            table="contracts_suspension",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_suspensionevent" ("contract_id", "end_date", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "start_date") VALUES (OLD."contract_id", OLD."end_date", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."start_date"); RETURN NULL;',
                            hash="1c8c0b9e09bc0f03005b3032893b6446960cbd1d",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_6db50",
                            table="contracts_suspension",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PlanVersionEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("effective_date", models.DateField(verbose_name="in force from")),
                ("definition", models.JSONField(verbose_name="definition")),
                (
                    "published_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="published at"),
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
                        to="contracts.planversion",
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
                (
                    "published_by",
                    models.ForeignKey(
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CompanionUse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField(verbose_name="use starts")),
                ("end_at", models.DateTimeField(verbose_name="use ends")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("accident", "Accident, or without notice"),
                            ("inspection", "Inspection, notified in advance"),
                        ],
                        default="accident",
                        max_length=20,
                        verbose_name="reason",
                    ),
                ),
                ("baseline_kw", core.db.ExactDecimalField(null=True, verbose_name="baseline (kW)")),
                ("by_hour", models.BooleanField(default=False, verbose_name="count each hour on its own")),
                (
                    "max_demand_kw",
                    core.db.ExactDecimalField(null=True, verbose_name="the backup's own demand (kW)"),
                ),
                (
                    "companion",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="contracts.companion",
                    ),
                ),
            ],
            options={
                "verbose_name": "use of backup or reserve supply",
                "ordering": ["start_at"],
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (core.db.SameId("companion"), "&&"),
                            (
                                models.Func(
                                    "start_at",
                                    "end_at",
                                    function="tstzrange",
                                    output_field=django.contrib.postgres.fields.ranges.DateTimeRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="one_use_at_a_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end_at__gt", models.F("start_at"))), name="use_ends_later"
                    ),
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="insert_insert",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_companionuseevent" ("baseline_kw", "by_hour", "companion_id", "end_at", "id", "max_demand_kw", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reason", "start_at") VALUES (NEW."baseline_kw", NEW."by_hour", NEW."companion_id", NEW."end_at", NEW."id", NEW."max_demand_kw", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."reason", NEW."start_at"); RETURN NULL;',
                            hash="79f19c59a809afcbeb2dee6d9337165af009e811",
                            operation="INSERT",
                            pgid="pgtrigger_insert_insert_f15e4",
                            table="contracts_companionuse",
                            when="AFTER",
                        ),
                    ),
                    pgtrigger.compiler.Trigger(
                        name="delete_delete",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func='INSERT INTO "contracts_companionuseevent" ("baseline_kw", "by_hour", "companion_id", "end_at", "id", "max_demand_kw", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reason", "start_at") VALUES (OLD."baseline_kw", OLD."by_hour", OLD."companion_id", OLD."end_at", OLD."id", OLD."max_demand_kw", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."reason", OLD."start_at"); RETURN NULL;',
                            hash="f416a679bed721b233a54f633e060f8c32bb44a0",
                            operation="DELETE",
                            pgid="pgtrigger_delete_delete_5e67c",
                            table="contracts_companionuse",
                            when="AFTER",
                        ),
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CompanionEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                (
                    "role",
                    models.PositiveSmallIntegerField(choices=[(1, "Backup supply"), (2, "Reserve supply")]),
                ),
                ("start_date", models.DateField(verbose_name="supply starts")),
                ("end_date", models.DateField(blank=True, null=True, verbose_name="first day without it")),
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
                        to="contracts.companion",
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
            name="ApplicationEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("site_address", models.CharField(blank=True, max_length=300, verbose_name="site address")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("move_in", "Move-in or new supply"),
                            ("switch", "Switch from another retailer"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("applied_date", models.DateField(verbose_name="applied for on")),
                ("start_date", models.DateField(verbose_name="supply starts")),
                (
                    "end_date",
                    models.DateField(
                        blank=True,
                        help_text="Only for temporary supply.",
                        null=True,
                        verbose_name="move-out day",
                    ),
                ),
                (
                    "term_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Only if it differs from the terms'.",
                        null=True,
                        verbose_name="term (months)",
                    ),
                ),
                ("reading_day", models.PositiveSmallIntegerField(verbose_name="nominal reading day")),
                ("has_smart_meter", models.BooleanField(default=True, verbose_name="smart meter")),
                ("definition", models.JSONField(blank=True, default=dict, verbose_name="size and prices")),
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
                    "expected_kw",
                    core.db.ExactDecimalField(
                        blank=True,
                        help_text="For a measured plan with no earlier demand. It prices nothing.",
                        null=True,
                        verbose_name="expected demand (kW)",
                    ),
                ),
                (
                    "meets_requirement",
                    models.BooleanField(default=False, verbose_name="the plan's requirement is confirmed"),
                ),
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
                ("paper_bill", models.BooleanField(default=False, verbose_name="paper bill")),
                (
                    "papers_date",
                    models.DateField(
                        blank=True,
                        help_text="Only for a door-to-door or telephone sale. Cooling-off counts from this day.",
                        null=True,
                        verbose_name="papers received on",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a decision"),
                            ("accepted", "Accepted"),
                            ("started", "Supply started"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                            ("cooled_off", "Cooled off"),
                        ],
                        default="pending",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("decided_date", models.DateField(null=True, verbose_name="decided on")),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                ("withdrawn_date", models.DateField(null=True, verbose_name="withdrawn on")),
                (
                    "decided_by",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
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
                        to="contracts.application",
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
                    "contract",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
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
            name="EquipmentChangeEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_date", models.DateField(verbose_name="date")),
                (
                    "agreed_kw",
                    core.db.ExactDecimalField(null=True, verbose_name="agreed contract power (kW)"),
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
                        to="contracts.equipmentchange",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ExcessWaiverEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_date", models.DateField(verbose_name="date")),
                ("cause", models.CharField(max_length=200, verbose_name="reason")),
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
                        to="contracts.excesswaiver",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="LevyReliefEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_date", models.DateField(verbose_name="date")),
                ("applied_date", models.DateField(verbose_name="applied for on")),
                ("ratio", core.db.ExactDecimalField(verbose_name="Levy relief")),
                ("revoked_date", models.DateField(null=True, verbose_name="revoked on")),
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
                        to="contracts.levyrelief",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Milestone",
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
                            ("started", "Supply started"),
                            ("cooled_off", "Cooled off"),
                            ("changed", "Change of plan or size"),
                            ("change_withdrawn", "Change withdrawn"),
                            ("name_changed", "Change of name"),
                            ("renewal_announced", "Renewal announced"),
                            ("renewed", "Contract renewed"),
                            ("move_out", "Notice of a move-out"),
                            ("move_out_withdrawn", "Move-out withdrawn"),
                            ("resettled", "First-year resettlement"),
                            ("resettlement_waived", "Exempt from resettlement"),
                        ],
                        max_length=30,
                    ),
                ),
                ("effective_date", models.DateField()),
                ("recorded_date", models.DateField()),
                ("reason", models.CharField(blank=True, max_length=300)),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="milestones",
                        to="contracts.contract",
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
                (
                    "charge",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.oneoffcharge",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("kind__in", ["renewal_announced", "renewed"])),
                        fields=("contract", "kind", "effective_date"),
                        name="renewed_once",
                    )
                ],
                "triggers": [
                    pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="6090e1844b8a17223a14697a742be59af84fd5f5",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_3d941",
                            table="contracts_milestone",
                            when="BEFORE",
                        ),
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OneOffChargeEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("other", "Other charge or credit"),
                            ("true_up", "Capacity charge true-up"),
                            ("resettlement", "First-year resettlement"),
                            ("penalty", "Penalty"),
                            ("construction", "Construction charge"),
                            ("correction", "Correction of an earlier bill"),
                            ("late_interest", "Late interest"),
                            ("gas", "Gas, collected for the gas company"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=100, verbose_name="reference")),
                ("charge_date", models.DateField(verbose_name="date")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("is_taxable", models.BooleanField(verbose_name="taxable")),
                ("label_ja", models.CharField(max_length=200)),
                ("label_en", models.CharField(blank=True, max_length=200)),
                ("note_ja", models.TextField(blank=True)),
                ("note_en", models.TextField(blank=True)),
                ("article", models.CharField(blank=True, max_length=100)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created"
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
                    "created_by",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                        to="contracts.oneoffcharge",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OutageEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_date", models.DateField(verbose_name="date")),
                ("hours", core.db.ExactDecimalField(null=True, verbose_name="hours")),
                (
                    "is_notified_maintenance",
                    models.BooleanField(default=False, verbose_name="maintenance notified three days ahead"),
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
                        to="contracts.outage",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SuspensionEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_date", models.DateField(verbose_name="date")),
                ("end_date", models.DateField(null=True, verbose_name="resumed")),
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
                        to="contracts.suspension",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CompanionUseEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("start_at", models.DateTimeField(verbose_name="use starts")),
                ("end_at", models.DateTimeField(verbose_name="use ends")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("accident", "Accident, or without notice"),
                            ("inspection", "Inspection, notified in advance"),
                        ],
                        default="accident",
                        max_length=20,
                        verbose_name="reason",
                    ),
                ),
                ("baseline_kw", core.db.ExactDecimalField(null=True, verbose_name="baseline (kW)")),
                ("by_hour", models.BooleanField(default=False, verbose_name="count each hour on its own")),
                (
                    "max_demand_kw",
                    core.db.ExactDecimalField(null=True, verbose_name="the backup's own demand (kW)"),
                ),
                (
                    "companion",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="contracts.companion",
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
                        to="contracts.companionuse",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
