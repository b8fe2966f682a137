"""Old Japanese mobile addresses, such as hana..ko.@docomo.ne.jp, whose dots break the rules of mail.

Carriers stopped issuing them, but they still work. They are stored as typed, and quoted when mail is sent.
"""

import copy
import re
import smtplib
from collections.abc import Sequence

from django.core.mail import EmailMessage
from django.core.mail.backends import smtp
from django.core.validators import EmailValidator, validate_email

_CHARACTERS = r"-!#$%&'*+/=?^_`{}|~0-9A-Za-z"
_WITH_ANY_DOTS = rf"[{_CHARACTERS}][{_CHARACTERS}.]*"


def accept_old_mobile_addresses() -> None:
    """Makes Django's email validator accept old mobile addresses.

    Every email field of Django and allauth shares this one validator, and neither has a setting for it.
    """
    strict = EmailValidator.user_regex
    validate_email.user_regex = re.compile(rf"^{_WITH_ANY_DOTS}\Z|{strict.pattern}", strict.flags)


def as_sent(address: str) -> str:
    """Quotes a local part that RFC 5321 allows only in quotes."""
    local, _, domain = address.rpartition("@")
    is_irregular = re.fullmatch(_WITH_ANY_DOTS, local) and (".." in local or local.endswith("."))
    return f'"{local}"@{domain}' if is_irregular else address


class _QuotingSMTP(smtplib.SMTP):
    """An SMTP client that quotes irregular recipients, as Django drops the quotes from the envelope."""

    def rcpt(self, recip: str, options: Sequence[str] = ()) -> tuple[int, bytes]:
        return super().rcpt(as_sent(recip), options)


class _QuotingSMTPOverTLS(_QuotingSMTP, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _QuotingSMTPOverTLS if self.use_ssl else _QuotingSMTP

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        quoted = [copy.copy(message) for message in email_messages]
        for message in quoted:
            for header in ("to", "cc", "bcc", "reply_to"):
                setattr(message, header, [as_sent(str(address)) for address in getattr(message, header)])
        return super().send_messages(quoted)
