"""The proxy model behind the accounting reports in the admin."""

from django.utils.translation import gettext_lazy as _

from billing.models.ledger import LedgerEntry


class AccountingReport(LedgerEntry):
    """Gives the reports an address in the admin, and a permission of their own."""

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name = _("accounting report")
        verbose_name_plural = _("accounting reports")
