"""Changing the key of every stored secret. This needs all the models, so no model may import it."""

from typing import Any

from django.apps import apps
from django.db import models, transaction

from core.encryption import CiphertextField, decrypt, encrypt
from core.messages import Refusal, msg


@transaction.atomic
def reencrypt_all() -> int:
    """Moves every secret to the first key, or none if one cannot be opened. Returns how many."""
    count = 0
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, CiphertextField):
                count += _reencrypt(model, field.name)
    return count


def _reencrypt(model: type[models.Model], name: str) -> int:
    rows: Any = model._base_manager.filter(**{f"{name}__gt": ""}).only(name).order_by("pk")
    records = list(rows.select_for_update(no_key=True))
    for record in records:
        try:
            setattr(record, name, encrypt(decrypt(getattr(record, name))))
        except Refusal as refusal:
            place = f"{model._meta.verbose_name} {record.pk}"
            raise Refusal(msg("{place}: {cause}", place=place, cause=refusal.message)) from None
    return model._base_manager.bulk_update(records, [name], batch_size=500)
