from django.utils.translation import gettext_lazy as _

from contracts.models.tariffs import TermsSet


class SizeCalculator(TermsSet):
    """Gives the calculator an address in the admin."""

    class Meta:
        proxy = True
        default_permissions = ()
        verbose_name = verbose_name_plural = _("contract size calculator")
