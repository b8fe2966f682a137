"""Sign-ins as support staff see them, and the events in their history."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core.models import User


class SignIn(User):
    """A sign-in as support sees it: it can be invited or recovered, but not edited."""

    class Meta:
        proxy = True
        verbose_name = _("sign-in help")
        verbose_name_plural = _("sign-in help")
        default_permissions = ("view",)
        permissions = [
            ("invite_signin", "Can invite a customer to sign in"),
            ("recover_signin", "Can reset a customer's two-factor sign-in"),
        ]


class SignInEvent(models.Model):
    """What happened to a sign-in, and the mail that tells its owner. A mail's link is never stored."""

    class Kind(models.TextChoices):
        INVITED = "invited", _("Invitation to sign in")
        ACTIVATED = "activated", _("First password set")
        PASSWORD_CHANGED = "password_changed", _("Password changed")
        EMAIL_REQUESTED = "email_requested", _("Change of email address requested")
        EMAIL_CHANGED = "email_changed", _("Email address changed")
        TWO_FACTOR_ON = "two_factor_on", _("Two-factor sign-in turned on")
        TWO_FACTOR_OFF = "two_factor_off", _("Two-factor sign-in turned off")
        TWO_FACTOR_RESET = "two_factor_reset", _("Two-factor sign-in reset by staff")
        CODES_RENEWED = "codes_renewed", _("New recovery codes made")
        CODE_USED = "code_used", _("Recovery code used")
        SIGNED_OUT = "signed_out", _("Other devices signed out")

    user = models.ForeignKey(User, models.PROTECT, related_name="sign_in_events")
    kind = models.CharField(max_length=30, choices=Kind)
    # Whom to tell: on a change of address, the new one when it is requested, and the old one when it is made.
    email = models.EmailField()
    reason = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    # The state of the mail's delivery, in the same fields as on a notice.
    next_attempt_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(db_default=0)
    sent_at = models.DateTimeField(null=True)
    sent_to = models.CharField(max_length=254, blank=True, db_default="")
    error = models.TextField(blank=True, db_default="")

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(
                name="sign_in_mail_waiting",
                fields=["next_attempt_at"],
                condition=Q(next_attempt_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.user_id}"
