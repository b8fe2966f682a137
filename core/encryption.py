"""Secrets at rest. The database holds only ciphertext, and the keys are never in it."""

import base64

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.db import models

from core.messages import Refusal, msg

_SHORTEST_KEY = 32


class CiphertextField(models.TextField[str, str]):
    """Holds what `encrypt` returns, and is how `core.reencryption` finds it.

    Loading a row decrypts nothing, so a page cannot show a secret by accident, or fail for a lost key.
    Its table must allow updates, and its history must leave it out.
    """


def encrypt(secret: bytes) -> str:
    return _keys().encrypt(secret).decode()


def decrypt(ciphertext: str) -> bytes:
    try:
        return _keys().decrypt(ciphertext)
    except InvalidToken:
        raise Refusal(
            msg("No key opens this secret. Put its key back in KENSHIN_ENCRYPTION_KEYS, or enter it again.")
        ) from None


def _keys() -> MultiFernet:
    """Returns the encryption keys: the first encrypts, and any decrypts.

    SECRET_KEY is last, so it serves until there is another.
    """
    if any(len(key) < _SHORTEST_KEY for key in settings.KENSHIN_ENCRYPTION_KEYS):
        raise Refusal(
            msg("Each of KENSHIN_ENCRYPTION_KEYS needs {count} characters or more.", count=_SHORTEST_KEY)
        )
    return MultiFernet([_derive(key) for key in (*settings.KENSHIN_ENCRYPTION_KEYS, settings.SECRET_KEY)])


def _derive(key: str) -> Fernet:
    derived = HKDF(SHA256(), length=32, salt=None, info=b"kenshin secrets at rest").derive(key.encode())
    return Fernet(base64.urlsafe_b64encode(derived))
