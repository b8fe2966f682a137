"""Lists the kinds of file that staff and the API can upload, and who may see what came of each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.collecting.importing import import_payments
from contracts.importing.operations import import_contracts
from contracts.prices.operations import import_prices
from core.imports import Report
from core.language import localize
from core.messages import msg
from core.models import ImportedFile, User
from metering import points
from metering.operations import import_readings
from portal._forms import ParsedText


class Importer(NamedTuple):
    take: Callable[..., Report]
    """Takes an `Upload`, and the options that were filled in."""
    permissions: Sequence[str]
    """The permissions to add or change everything that such a file can."""
    options: Callable[[], Mapping[str, forms.Field]] = dict
    """Further fields for this kind of file, whose values are text, or true for a confirmation."""


class PlainYes(forms.CheckboxInput):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> bool:
        """Returns whether the value is an explicit yes. A checkbox would take "0" and "no" for ticked."""
        return str(data.get(name)).lower() in ("on", "true", "t", "yes", "y", "1")


class Confirmation(forms.BooleanField):
    """An option that lets a file past a safeguard. Only a plain yes counts, also from a script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, widget=PlainYes, **options)


def _contracts_options() -> dict[str, forms.Field]:
    return {
        "update_customers": Confirmation(
            label=_("Update customers"),
            help_text=_(
                "Lets a new site's row change its customer's name or email, "
                "and applies a file again that was imported before."
            ),
        )
    }


def _prices_options() -> dict[str, forms.Field]:
    return {
        "accept_unusual": Confirmation(
            label=_("Accept unusual values"),
            help_text=_("Takes a value that looks like a slipped digit. Check it against its source first."),
        )
    }


def spreadsheet_options() -> dict[str, forms.Field]:
    return {
        "point": ParsedText(
            points.parse_number,
            required=False,
            label=_("supply point number"),
            help_text=_("Only for a spreadsheet that has no column for it."),
        ),
        "times": forms.ChoiceField(
            required=False,
            label=_("A spreadsheet's times"),
            choices=[
                ("", _("Tell from the file")),
                ("start", _("The start of each half hour")),
                ("end", _("The end of each half hour")),
            ],
        ),
        "again": forms.BooleanField(
            required=False,
            label=_("Take it again"),
            help_text=_("For a spreadsheet that was imported before, and that another has outranked."),
        ),
    }


IMPORTERS: dict[str, Importer] = {
    ImportedFile.Kind.CONTRACTS: Importer(
        import_contracts,
        [f"contracts.{verb}_{model}" for verb in ("add", "change") for model in ("customer", "contract")],
        _contracts_options,
    ),
    ImportedFile.Kind.PRICES: Importer(import_prices, ["contracts.add_price"], _prices_options),
    ImportedFile.Kind.READINGS: Importer(import_readings, ["metering.add_reading"], spreadsheet_options),
    ImportedFile.Kind.PAYMENTS: Importer(import_payments, ["billing.add_payment"]),
}

VIEW_PERMISSIONS: dict[str, str] = {
    ImportedFile.Kind.CONTRACTS: "contracts.view_customer",
    ImportedFile.Kind.READINGS: "metering.view_reading",
    ImportedFile.Kind.PAYMENTS: "billing.view_payment",
}


WITHHELD = msg("You may not see the kind of record that this file holds.")


def as_seen_by(user: User, files: QuerySet[ImportedFile]) -> QuerySet[Any]:
    """Annotates each file with `is_withheld`, which `messages_of` reads.

    Messages quote a file's cells, so only those who may see or import its kind of record may read them.
    """
    withheld = [
        kind
        for kind, permission in VIEW_PERMISSIONS.items()
        if not (user.has_perm(permission) or user.has_perms(IMPORTERS[kind].permissions))
    ]
    return files.annotate(is_withheld=Q(kind__in=withheld))


def messages_of(file: Any) -> list[str]:
    """Returns a file's localized messages, or a note that they are withheld.

    The file must be a row of `as_seen_by`.
    """
    return [localize(message) for message in ([WITHHELD] if file.is_withheld else file.messages)]
