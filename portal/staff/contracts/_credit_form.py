"""The base form for a charge or credit that may name an earlier invoice."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import formats
from core._tax import percent
from portal.staff.base.forms import ActionForm, choice_field


class CreditForm(ActionForm):
    """The base form for a sum on a contract that may give back part of an invoice already issued."""

    def set_up(self) -> None:
        invoices = self.record.invoices.in_force().order_by("-bill_month", "-pk")
        listed = [
            (
                number,
                f"{formats.staff_month(month)} · {number} · {formats.staff_yen(total)} · {percent(rate)}",
            )
            for number, month, total, rate in invoices.values_list(
                "number", "bill_month", "total", "tax_rate"
            )
        ]
        self.fields["original_invoice"] = choice_field(
            _("Against invoice"),
            [("", gettext("No earlier invoice")), *listed],
            required=False,
            help_text=_(
                "Choose it when you give back part of an earlier bill. The credit takes that invoice's "
                "tax rate, and states the days and content of its supply."
            ),
        )
