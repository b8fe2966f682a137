"""The upload form, which is sent twice: with the files for a preview, and then to confirm."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.core import signing
from django.core.exceptions import PermissionDenied
from django.templatetags.static import static
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from core.models import ImportedFile
from core.tables.cells import normalized
from portal._importers import IMPORTERS, PlainYes
from portal.staff.base.forms import ActionForm, DayField

_SALT = "upload"

TEMPLATES = (
    (ImportedFile.Kind.CONTRACTS, "contracts.csv", _("Contracts")),
    (ImportedFile.Kind.PRICES, "prices.csv", _("Prices")),
    (ImportedFile.Kind.READINGS, "half-hours-wide.csv", _("Half hours, a row for each day")),
    (ImportedFile.Kind.READINGS, "half-hours-long.csv", _("Half hours, a row for each half hour")),
)


class _ConfirmationSwitch(PlainYes, widgets.UnfoldBooleanSwitchWidget):
    pass


def _in_admin_style(field: forms.Field) -> forms.Field:
    """Returns the field with the admin's widget in place of Django's plain one.

    The API shares an importer's options, so they come with plain widgets.
    """
    plain = type(field.widget)
    if plain is forms.TextInput:
        field.widget = widgets.UnfoldAdminTextInputWidget(field.widget.attrs)
    elif plain is forms.Select:
        field.widget = widgets.UnfoldAdminSelectWidget(field.widget.attrs, field.widget.choices)
    elif plain is forms.CheckboxInput:
        field.widget = widgets.UnfoldBooleanSwitchWidget(field.widget.attrs)
    elif plain is PlainYes:
        field.widget = _ConfirmationSwitch(field.widget.attrs)
    return field


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    """One file or several, which it gives in order of name."""

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        files = data if isinstance(data, list) else [data]
        if len(files) < 2:
            return [super().clean(files[0] if files else None, initial)]
        errors = []
        for file in files:
            try:
                super().clean(file, initial)
            except forms.ValidationError as error:
                errors += [f"{file.name}: {message}" for message in error.messages]
        if errors:
            raise forms.ValidationError(errors)
        return sorted(files, key=lambda file: _in_counting_order(file.name))


def _in_counting_order(name: str) -> str:
    """Returns a key by which 2月.csv comes before 10月.csv."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(30), normalized(name))


@dataclass(frozen=True)
class Previewed:
    """What the confirmation carries in place of the file."""

    token: str
    kind: str
    name: str
    received: str
    options: dict[str, Any]

    @property
    def received_date(self) -> date:
        return date.fromisoformat(self.received)

    def signed(self) -> str:
        return signing.dumps(asdict(self), salt=_SALT)


class UploadForm(ActionForm):
    kind = forms.ChoiceField(label=_("Kind of file"), widget=widgets.UnfoldAdminSelectWidget)
    file = _FilesField(
        label=_("File"),
        widget=_FilesInput({"class": "k-file"}),
        help_text=format_lazy(
            "{} {}",
            _("You can choose several of one kind."),
            _("Keep the name of an operator's file: it holds the reading day and the update number."),
        ),
    )
    received_date = DayField(
        label=_("Received on"),
        initial=timezone.localdate,
        help_text=_("Some terms count the due date from the day that the readings arrived."),
    )

    def set_up(self) -> None:
        self.allowed = {
            value: label
            for value, label in ImportedFile.Kind.choices
            if value in IMPORTERS and self.request.user.has_perms(IMPORTERS[value].permissions)
        }
        if "previewed" in self.data:
            self.fields = {"previewed": forms.CharField(widget=forms.HiddenInput)}
            return
        kind = self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        kind.choices = list(self.allowed.items())
        self.initial["kind"] = self.request.GET.get("kind")
        if self.initial["kind"] in IMPORTERS.keys() - self.allowed.keys():
            kind.help_text = _("You may not import the kind of file that your link was for: %(kind)s.") % {
                "kind": ImportedFile.Kind(self.initial["kind"]).label
            }
        # Django turns away a request with more, before any form can say why.
        if most := settings.DATA_UPLOAD_MAX_NUMBER_FILES:
            too_many = _("Choose at most %(count)s files at a time.") % {"count": most}
            self.fields["file"].widget.attrs |= {"data-most": most, "data-too-many": too_many}
        for value in self.allowed:
            for name, field in IMPORTERS[value].options().items():
                self.fields[name] = _in_admin_style(field)
                self.show_only_if(name, field="kind", among=[value])

    def templates(self) -> Iterator[tuple[object, str]]:
        for kind, name, label in TEMPLATES:
            if kind in self.allowed:
                yield label, static(f"kenshin/templates/{name}")

    def options(self) -> dict[str, Any]:
        names = IMPORTERS[self.cleaned_data["kind"]].options()
        return {name: self.cleaned_data[name] for name in names if self.cleaned_data[name]}

    def clean_received_date(self) -> Any:
        if self.cleaned_data["received_date"] > timezone.localdate():
            raise forms.ValidationError(_("A file cannot have been received in the future."))
        return self.cleaned_data["received_date"]

    def clean_previewed(self) -> Previewed:
        """Returns the first file that is confirmed. `_confirmed` has them all."""
        self._confirmed = [self._unsigned(each) for each in self.cleaned_data["previewed"].split()]
        return self._confirmed[0]

    def _unsigned(self, signed: str) -> Previewed:
        try:
            previewed = Previewed(**signing.loads(signed, salt=_SALT))
        except signing.BadSignature:
            raise PermissionDenied from None
        if previewed.kind not in self.allowed:
            raise PermissionDenied
        return previewed
