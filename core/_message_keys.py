"""Lists the messages that were reworded or dropped after a release.

A message is stored under its key, which is the wording that it was first released with. Most still have it,
and need no row here. A test fails for a released message that has neither its first wording nor a row.
"""


def gettext_noop(key: str) -> str:
    """Keeps a key in the Japanese catalogue. Django's own function cannot be imported by pure code."""
    return key


REWORDED = {
    gettext_noop(
        "Collecting is paused. Run check_books, enter what was paid since the backup, "
        "and then run resume_collecting; see docs/operations.md."
    ): (
        "Collecting is paused. Run check_books, enter what was paid since the backup, "
        "and then run resume_collecting; see docs/operator/operations.md."
    ),
    gettext_noop(
        "If secrets are stored under the old one, run reencrypt_secrets first; see docs/security.md."
    ): (
        "If secrets are stored under the old one, run reencrypt_secrets first; see docs/operator/security.md."
    ),
}
"""By key, today's wording. It means the same, and takes no value that the stored message lacks."""

DROPPED = [
    gettext_noop("For Japan Post Bank, give the branch and seven-digit number used for transfers."),
    gettext_noop("Invoice {number} is paid, handed over or not the oldest overdue one."),
    gettext_noop("Peppol needs the seller's and the buyer's IDs. Add them before sending."),
    gettext_noop("Stripe is still processing this charge. Please try again later."),
    gettext_noop("The use of a deposit cannot be reversed."),
]
"""Nothing says these any more. One that was stored is still shown as it was, in either language."""
