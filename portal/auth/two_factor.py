"""An authenticator app (TOTP) with recovery codes, through django-allauth."""

from datetime import datetime

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from core import encryption
from core.messages import Refusal, msg
from core.models import Retailer, User
from portal.auth import events, sessions, tokens
from portal.auth.events import Kind


class TwoFactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": _("That code is not right, or has been used. Enter the next one.")
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text.encode())

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text).decode()

    def get_totp_issuer(self) -> str:
        retailer = Retailer.objects.first()
        # Short, to keep the QR code easy to scan.
        return " ".join(retailer.name.split())[:30] if retailer else "Kenshin"


def is_required(user: User) -> bool:
    if not (user.is_staff and settings.KENSHIN_STAFF_NEED_TWO_FACTOR):
        return False
    return not Retailer.objects.filter(is_demo=True).exists()


def authenticator_id(user: User) -> int | None:
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    return apps.values_list("pk", flat=True).first()


def recovery_codes_left(user: User) -> int | None:
    """Returns how many recovery codes are unused, or None while two-factor sign-in is off."""
    codes = Authenticator.objects.filter(user=user, type=Authenticator.Type.RECOVERY_CODES).first()
    return int(settings.MFA_RECOVERY_CODE_COUNT - codes.data["used_mask"].bit_count()) if codes else None


@transaction.atomic
def reset(user: User, *, reason: str, by: User | None, now: datetime) -> None:
    """Removes a user's second factor, ends their sessions and revokes their tokens.

    It is for someone who has lost both the device and the recovery codes. Their password stays.
    """
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Refusal(msg("This sign-in does not use two-factor sign-in."))
    sessions.end_all(user)
    tokens.revoke_all(user, by=by, now=now)
    events.record(user, Kind.TWO_FACTOR_RESET, reason=reason, by=by, now=now)
