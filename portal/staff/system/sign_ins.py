"""The screens that help people to sign in.

Staff's own sign-ins are for superusers only, whatever customer they hold.
"""

from collections.abc import Iterator
from typing import Any

from allauth.mfa.models import Authenticator
from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.importing import values
from contracts.models import Customer
from core import formats
from core.models import User
from portal.auth import invitations, passwords, sessions, tokens, two_factor
from portal.auth._callers import staff_user
from portal.auth.events import Kind
from portal.models.sign_ins import SignIn, SignInEvent
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm, ParsedField
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.system.users import UserScreen

_LISTED_EVENTS = 30


class EveryoneForm(ActionForm):
    def set_up(self) -> None:
        waiting = invitations.uninvited_customers(on=timezone.localdate()).count()
        self.fields["limit"] = forms.IntegerField(
            label=_("How many to invite now"),
            min_value=1,
            max_value=1_000_000,
            initial=waiting or None,
            widget=widgets.UnfoldAdminIntegerFieldWidget,
            help_text=_("Not invited yet: %(count)s.") % {"count": formats.number(waiting)},
        )


class NewStaffForm(ActionForm):
    email = ParsedField(values.email, label=_("email"))
    groups = forms.ModelMultipleChoiceField(
        Group.objects.order_by("name"),
        label=_("Roles"),
        required=False,
        widget=widgets.UnfoldAdminCheckboxSelectMultipleWidget,
    )

    def set_up(self) -> None:
        if not self.request.user.is_superuser:
            raise PermissionDenied


class ResetForm(ActionForm):
    reason = forms.CharField(
        label=_("How you checked who is asking"), max_length=300, widget=widgets.UnfoldAdminTextInputWidget
    )


class SignInScreen(ReadOnlyScreen):
    brief_display = ("email", "state", "uses_two_factor", "last_login")
    list_display = [*brief_display]
    search_fields = ["email"]
    ordering = ["email"]
    actions_list: Any = ("invite_everyone", "invite_staff")
    actions_detail: Any = ("invite", "reset_two_factor")

    def _applicable(self, user: Any) -> dict[str, object]:
        return {
            "invite": user.is_active and not user.has_usable_password(),
            "reset-two-factor": user.has_authenticator,
        }

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        users: QuerySet[Any] = SignIn.objects.order_by("email").annotate(
            is_invited=Exists(SignInEvent.objects.filter(user=OuterRef("pk"), kind=Kind.INVITED)),
            has_authenticator=Exists(Authenticator.objects.filter(user=OuterRef("pk"))),
        )
        return users if request.user.is_superuser else users.filter(is_staff=False, is_superuser=False)

    @admin.display(description=_("status"))
    def state(self, user: Any) -> str:
        if not user.is_active:
            return markup.badge(_("Sign-in switched off"), "danger")
        if user.has_usable_password():
            return markup.badge(_("Has a password"), "success")
        return markup.badge(_("Invited"), "info") if user.is_invited else markup.badge(_("Not invited"))

    @admin.display(description=_("Two-factor sign-in"))
    def uses_two_factor(self, user: Any) -> str:
        return formats.yes_or_no(user.has_authenticator)

    def panels(self, request: HttpRequest, user: SignIn) -> Iterator[Panel]:
        yield self.facts(_("sign-in"), user, *self.brief_display)
        yield from listing(request, Customer, pk__in=user.customers.values("pk")[:_LISTED_EVENTS])
        latest = user.sign_in_events.select_related("created_by").order_by("-pk")[:_LISTED_EVENTS]
        if rows := [_row(event) for event in latest]:
            yield Table(_("Sign-in history"), [_("When"), _("What"), _("Who"), _("Mail to the owner")], rows)

    @form_action(
        _("Send an invitation"),
        path="invite",
        icon="mail",
        permission="portal.invite_signin",
        intro=_("The link works once, within 3 days. Any earlier invitation stops working."),
    )
    def invite(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        invitations.invite(form.record, by=staff_user(request), now=timezone.now())
        return _invited(request, 1, markup.record_url(form.record))

    @form_action(
        _("Invite customers"),
        path="invite-customers",
        icon="forward_to_inbox",
        permission="portal.invite_signin",
        form=EveryoneForm,
        intro=_("For customers under contract who have no password and have never been invited."),
    )
    def invite_everyone(self, request: HttpRequest, form: EveryoneForm) -> HttpResponse:
        users = invitations.uninvited_customers(on=timezone.localdate())[: form.cleaned_data["limit"]]
        count = invitations.invite_all(users, by=staff_user(request), now=timezone.now())
        return _invited(request, count, markup.list_url(SignIn))

    @form_action(
        _("Invite a member of staff"),
        path="invite-staff",
        icon="person_add",
        permission="core.add_user",
        form=NewStaffForm,
        intro=_("They choose their own password, and then set up two-factor sign-in."),
    )
    def invite_staff(self, request: HttpRequest, form: NewStaffForm) -> HttpResponse:
        user = invitations.invite_staff(**form.cleaned_data, by=staff_user(request), now=timezone.now())
        return _invited(request, 1, markup.record_url(user))

    @form_action(
        _("Reset two-factor sign-in"),
        path="reset-two-factor",
        icon="lock_reset",
        permission="portal.recover_signin",
        form=ResetForm,
        intro=_("First make sure who is asking. Their sessions and API tokens end, and they get an email."),
    )
    def reset_two_factor(self, request: HttpRequest, form: ResetForm) -> HttpResponse:
        two_factor.reset(form.record, **form.cleaned_data, by=staff_user(request), now=timezone.now())
        messages.success(request, _("Two-factor sign-in was reset."))
        return redirect(markup.record_url(form.record))


class UserScreenWithNotices(UserScreen):
    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """Saves a sign-in, and ends its sessions and tokens if it loses access.

        Giving access back later must not bring them back into use.
        """
        super().save_model(request, obj, form, change)
        if any(name in form.changed_data and not getattr(obj, name) for name in ("is_active", "is_staff")):
            sessions.end_all(obj)
            tokens.revoke_all(obj, by=staff_user(request), now=timezone.now())

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:
        """Sets another user's password, revokes their tokens and tells them, as for any other change.

        One's own password is changed on the account's page, which needs the current one.
        """
        before = self.get_object(request, unquote(id))
        if before == request.user:
            return redirect("account_change_password")
        with transaction.atomic():
            response = super().user_change_password(request, id, form_url)
            if before and not User.objects.filter(pk=before.pk, password=before.password).exists():
                by, now = staff_user(request), timezone.now()
                tokens.revoke_all(before, by=by, now=now)
                passwords.record_new_password(before, Kind.PASSWORD_CHANGED, by=by, now=now)
        return response


def _customers_sign_in(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from listing(request, SignIn, pk__in=[customer.user_id])


def _own_sign_in(request: HttpRequest, user: User) -> Iterator[Panel]:
    yield from listing(request, SignIn, pk__in=[user.pk])


def _invited(request: HttpRequest, count: int, url: str) -> HttpResponse:
    messages.success(request, _("Invitations put in the outbox: %(count)s.") % {"count": count})
    return redirect(url)


def _row(event: SignInEvent) -> list[object]:
    delivery: object = formats.NOTHING
    if event.sent_at:
        delivery = markup.lines([markup.badge(_("Sent"), "success"), markup.remark(event.sent_to)])
    elif event.error or event.next_attempt_at:
        state = _("Waiting to be sent") if event.next_attempt_at else _("Given up")
        delivery = markup.lines([markup.badge(state, "warning"), markup.remark(event.error)])
    return [
        f"{timezone.localtime(event.created_at):%Y-%m-%d %H:%M}",
        markup.lines([event.get_kind_display(), markup.remark(event.reason)]),
        event.created_by.email if event.created_by else _("A command or the schedule"),
        delivery,
    ]
