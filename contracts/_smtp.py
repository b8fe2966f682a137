"""What a mail server's refusal means for the mail that it refused."""

import enum
import re
import smtplib

_THROTTLES = (421, 454)
# RFC 4954: the sign-in is missing, too weak or wrong, or needs encryption.
_SIGN_IN_CODES = (530, 534, 535, 538)
# Many servers judge the sender only once they have a recipient or the message, and answer there.
# By RFC 3463, 5.1.7 and 5.1.8 are about the sender's address.
_ABOUT_THE_SENDER = re.compile(
    r"^5\.1\.[78]\b|\b(sender|client host|helo command)( address| verify)? (rejected|failed)"
    r"|relay(ing)? (access )?(denied|not permitted|not allowed)|unable to relay|is not verified"
    r"|sendasdenied|authentication (is )?required|sending (quota|limit)|relay limit",
    re.IGNORECASE,
)


class Fault(enum.Enum):
    THROTTLE = enum.auto()
    RETAILER = enum.auto()
    """The retailer's account or sender address, which would fail any mail."""
    TEMPORARY = enum.auto()
    PERMANENT = enum.auto()

    @property
    def ends_the_round(self) -> bool:
        return self in (Fault.THROTTLE, Fault.RETAILER)


def fault_of(error: Exception) -> Fault:
    code, text = _reply(error)
    if code in _THROTTLES:
        return Fault.THROTTLE
    if (
        isinstance(error, smtplib.SMTPSenderRefused)
        or code in _SIGN_IN_CODES
        or _ABOUT_THE_SENDER.search(text)
    ):
        return Fault.RETAILER
    return Fault.PERMANENT if 500 <= code < 600 else Fault.TEMPORARY


def describe(error: Exception) -> str:
    """Describes the error, in the server's own words where it gave any."""
    code, text = _reply(error)
    return f"{code} {text}" if code else str(error)


def _reply(error: Exception) -> tuple[int, str]:
    text: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        # A mail has one recipient.
        code, text = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error
    else:
        return 0, ""
    return code, text.decode(errors="replace") if isinstance(text, bytes) else text
