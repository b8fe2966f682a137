"""The proxy model behind the contract size calculator's admin page."""

from django.utils.translation import gettext_lazy as _

from contracts.models.tariffs import TermsSet


class SizeCalculator(TermsSet):
    """A proxy model that gives the contract size calculator an address in the admin."""

    class Meta:
        proxy = True
        default_permissions = ()
        verbose_name = verbose_name_plural = _("contract size calculator")
