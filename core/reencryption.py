"""Changing the key of every stored secret. This needs all the models, so no model may import it."""

from collections.abc import Iterator
from typing import Any

from allauth.mfa.models import Authenticator
from django.apps import apps
from django.db import models, transaction

from core.encryption import CiphertextField, decrypt, encrypt
from core.messages import Refusal, msg


@transaction.atomic
def reencrypt_all() -> int:
    """Moves every secret to the first key, or none if one cannot be opened. Returns how many."""
    return _reencrypt_second_factors() + sum(_reencrypt(model, name) for model, name in _columns())


def count_unopened() -> int:
    """Counts the stored secrets that none of the keys decrypts."""
    unopened = 0
    for ciphertext in _ciphertexts():
        try:
            decrypt(ciphertext)
        except Refusal:
            unopened += 1
    return unopened


def _ciphertexts() -> Iterator[str]:
    for record in Authenticator.objects.iterator():
        yield record.data[_secret_name(record)]
    for model, name in _columns():
        yield from model._base_manager.filter(**{f"{name}__gt": ""}).values_list(name, flat=True).iterator()


def _columns() -> Iterator[tuple[type[models.Model], str]]:
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, CiphertextField):
                yield model, field.name


def _secret_name(record: Authenticator) -> str:
    return "secret" if record.type == Authenticator.Type.TOTP else "seed"


def _reencrypt(model: type[models.Model], name: str) -> int:
    rows: Any = model._base_manager.filter(**{f"{name}__gt": ""}).only(name).order_by("pk")
    records = list(rows.select_for_update(no_key=True))
    for record in records:
        setattr(record, name, _moved(getattr(record, name), place=f"{model._meta.verbose_name} {record.pk}"))
    return model._base_manager.bulk_update(records, [name], batch_size=500)


def _reencrypt_second_factors() -> int:
    """Re-encrypts the second-factor secrets, which allauth keeps inside JSON. Returns how many."""
    records = list(Authenticator.objects.select_related("user").select_for_update(of=["self"]).order_by("pk"))
    for record in records:
        name = _secret_name(record)
        record.data[name] = _moved(record.data[name], place=f"{record} ({record.user})")
    return Authenticator.objects.bulk_update(records, ["data"], batch_size=500)


def _moved(ciphertext: str, *, place: str) -> str:
    try:
        return encrypt(decrypt(ciphertext))
    except Refusal as refusal:
        raise Refusal(msg("{place}: {cause}", place=place, cause=refusal.message)) from None
