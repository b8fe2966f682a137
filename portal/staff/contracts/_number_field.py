"""The customer number on the form that adds a customer."""

from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from contracts._numbering import free_number
from contracts.importing import values
from portal.staff.base.forms import ParsedField


class NewNumberField(ParsedField):
    """A customer number that fills itself in.

    It is filled when the form opens, so that a form which is sent twice adds one customer.
    """

    def __init__(self) -> None:
        super().__init__(
            values.customer_number,
            label=capfirst(_("customer number")),
            required=False,
            initial=free_number,
            help_text=_("It is given automatically. Replace it only if the customer already has a number."),
        )

    def clean(self, value: Any) -> Any:
        return super().clean(value) or free_number()
