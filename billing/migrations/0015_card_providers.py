"""Existing rows become Stripe's through the column's default, which updates no row and fires no trigger."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0014_debit_days_and_mandate_numbers"),
    ]

    operations = [
        *(
            migrations.AddField(
                model_name=name,
                name="provider",
                field=models.CharField(db_default="stripe", default="stripe", max_length=30),
            )
            for name in ("card", "cardaccountfault", "cardcharge", "carddispute", "cardholder", "cardrefund")
        ),
        migrations.AlterField(model_name="card", name="reference", field=models.CharField(max_length=255)),
        migrations.AddConstraint(
            model_name="card",
            constraint=models.UniqueConstraint(fields=("reference", "provider"), name="card_once"),
        ),
        migrations.AlterField(
            model_name="cardholder", name="reference", field=models.CharField(max_length=255)
        ),
        migrations.AddConstraint(
            model_name="cardholder",
            constraint=models.UniqueConstraint(fields=("reference", "provider"), name="card_holder_once"),
        ),
        migrations.RemoveConstraint(model_name="cardcharge", name="card_charge_once"),
        migrations.AddConstraint(
            model_name="cardcharge",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("reference", "provider"),
                name="card_charge_once",
            ),
        ),
        migrations.RemoveConstraint(model_name="cardrefund", name="card_refund_once"),
        migrations.AddConstraint(
            model_name="cardrefund",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("reference", "provider"),
                name="card_refund_once",
            ),
        ),
        migrations.AlterField(
            model_name="cardaccountfault",
            name="work",
            field=models.CharField(
                choices=[
                    ("all", "Cards cannot be used"),
                    ("charging", "Card charges are stopped"),
                    ("refunds", "Card refunds are stopped"),
                    ("registration", "Cards cannot be registered"),
                    ("disputes", "Card disputes cannot be read"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="cardaccountfault",
            name="id",
            field=models.BigAutoField(
                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
            ),
        ),
        migrations.AddConstraint(
            model_name="cardaccountfault",
            constraint=models.UniqueConstraint(fields=("provider", "work"), name="card_fault_once"),
        ),
    ]
