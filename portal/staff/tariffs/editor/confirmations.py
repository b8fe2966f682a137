"""The forms that publish and discard a draft."""

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts import publishing, queries
from contracts._version_conflicts import undoings, undone_by
from contracts.models.tariffs import Version
from core import formats
from core.language import localize
from core.messages import Text
from core.tables import cells
from portal.staff.base.forms import ActionForm, ParsedField
from portal.staff.tariffs._announcement import sentences
from portal.staff.tariffs.editor.wording import in_both_languages


class DraftForm(ActionForm):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def set_up(self) -> None:
        publishing.require_draft(self.record)
        self.initial["seen"] = self.record.fingerprint


class PublishForm(DraftForm):
    def set_up(self) -> None:
        super().set_up()
        if found := list(undoings(self.record)):
            self.fields["accept_undoing"] = forms.BooleanField(
                label=_("Publish it although changes are undone"),
                required=False,
                help_text=" ".join(map(localize, found)),
                widget=widgets.UnfoldBooleanSwitchWidget,
            )
        before = queries.replaced_by(self.record)
        if before is None or before.rules == self.record.rules:
            return
        count = queries.agreements_priced_by(self.record).values("contract").distinct().count()
        note = _("Each contract concerned (%(count)s in all) gets a notice with the date and this text.") % {
            "count": f"{count:,}"
        }
        listed = in_both_languages(lambda: _list_of_changes(before, self.record))
        for name, label, text, help_text in (
            ("announcement", _("What changes, as customers are told"), listed.ja, note),
            ("announcement_en", _("In English"), listed.en, ""),
        ):
            self.fields[name] = ParsedField(
                cells.words(10_000),
                empty="",
                required=False,
                label=label,
                initial=text,
                help_text=help_text,
                widget=widgets.UnfoldAdminTextareaWidget({"rows": 10}),
            )

    def announcement(self) -> Text:
        return Text(self.cleaned_data.get("announcement", ""), self.cleaned_data.get("announcement_en", ""))


def _list_of_changes(before: Version, draft: Version) -> str:
    """Returns the default text of the notice: the draft's changes, one on each line.

    If a later version undoes any, its changes follow, since its own notice spoke of other prices.
    """
    lines = sentences(before.rules, draft.rules)
    if later := undone_by(draft):
        heading = _("From %(date)s, there will be these further changes.") % {
            "date": formats.staff_day(later.effective_date)
        }
        lines += ["", heading, *sentences(draft.rules, later.rules)]
    return "\n".join(lines)
