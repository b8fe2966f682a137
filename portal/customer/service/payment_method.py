"""Choosing how a contract is paid."""

from collections.abc import Iterator

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from billing.collecting.bank import accounts, kana
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.cards.queries import cards_in_use
from billing.collecting.debits.queries import debit_settings, mandate_of
from billing.models.debits import AccountType, Mandate
from contracts.lifecycle import preferences
from contracts.lifecycle.findings import enforce
from contracts.lifecycle.history import rules_on
from contracts.lifecycle.sites import take_of
from contracts.models.contracts import PAYMENT_METHODS
from contracts.queries import Tariffs
from contracts.tariffs.charges.fixed_discount import FixedDiscount
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import charges_for
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from core.tables.cells import normalized
from portal.customer.service import disclosure, fields, mandates, queries
from portal.customer.service.card_pages import _where_card_is_typed, to_registration
from portal.customer.service.flows import ContractFlow, Fact, Review
from portal.customer.service.refusals import reworded
from portal.models.service import CustomerStep, MandateRequest

Kind = CustomerStep.Kind

_ALL_CONTRACTS, _THIS_CONTRACT = "all", "this"


class MethodChange(ContractFlow):
    title = gettext_lazy("Change how you pay")
    button = gettext_lazy("Confirm the change")
    outcome = gettext_lazy("Your payment method is changed. We have sent you a confirmation.")
    kind = Kind.PAYMENT_METHOD
    needs_password = True
    method: PaymentMethod

    def set_up(self) -> None:
        self.check_running()
        self.tariffs = Tariffs()
        with reworded():
            self.terms = rules_on(self.contract, self.today, self.tariffs)[1]
            enforce(
                preferences.payment_findings(self.contract, self.method, self.tariffs, on=self.today),
                exception="",
            )
        if self.method not in queries.usable_methods(self.terms):
            raise Refusal(msg("We do not offer this way to pay at present."))
        if queries.needs_consent(self.terms, self.method) and self.contract.payment_method != self.method:
            raise Refusal(queries.STORE_NEEDS_CONSENT)

    def review(self) -> Review:
        return self._at_once()

    def _at_once(self, *source: Fact) -> Review:
        if self.contract.payment_method == self.method:
            raise Refusal(msg("You already pay this way."))
        return self._review(source, _("The change holds from your next bill."))

    def _review(self, facts: tuple[Fact, ...], *consequences: str) -> Review:
        methods = [
            (_("Now"), self.contract.get_payment_method_display()),
            (_("After the change"), str(PAYMENT_METHODS[self.method])),
        ]
        is_change = self.contract.payment_method != self.method
        return Review(
            facts=[self.site, *(methods if is_change else ()), *facts],
            costs=list(
                self._discounts(
                    self.contract.payment_method, _("You lose this discount: %(name)s, %(amount)s a bill.")
                )
            ),
            consequences=[
                *consequences,
                *self._overtaken(),
                *([_("Bills that are already issued are paid as they say.")] if is_change else ()),
                disclosure.due_text(self.terms, self.method),
                *self._debit_days(),
                *self._discounts(self.method, _("You gain this discount: %(name)s, %(amount)s a bill.")),
            ],
        )

    def _debit_days(self) -> Iterator[str]:
        if self.method == PaymentMethod.DIRECT_DEBIT and (bank := debit_settings()) and bank.debit_days:
            days = (
                _("the last day") if day == 31 else _("day %(day)s") % {"day": day} for day in bank.debit_days
            )
            yield _(
                "A bill is debited on the first of our debit days from its due date: %(days)s of each month, "
                "or the next business day. Waiting for it costs you no interest."
            ) % {"days": pgettext("between debit days", " and ").join(days)}

    def _overtaken(self) -> Iterator[str]:
        if self.kind != Kind.MANDATE and queries.waiting_mandates().filter(contracts=self.contract).exists():
            yield _("Your waiting request for direct debit will no longer change how this contract is paid.")

    def _discounts(self, method: str, words: str) -> Iterator[str]:
        take = take_of(self.contract, self.today, self.tariffs)
        if take is None or self.contract.payment_method == self.method:
            return
        for charge in charges_for(take.rules, take.particulars):
            if isinstance(charge, FixedDiscount) and charge.payment_method == method:
                amount = formats.yen(take.particulars.price(charge.amount))
                yield words % {"name": localize(charge.label), "amount": amount}

    def perform(self, review: Review) -> None:
        mandates.leave_out(self.contract)
        with reworded():
            preferences.change_payment_method(self.contract, method=self.method, **self.acting)


class ToStore(MethodChange):
    method = PaymentMethod.CONVENIENCE_STORE


class ToTransfer(MethodChange):
    method = PaymentMethod.BANK_TRANSFER


class ToCard(MethodChange):
    method = PaymentMethod.CARD

    def review(self) -> Review:
        if card := cards_in_use().filter(customer=self.customer).first():
            return self._at_once((_("Card"), str(card)))
        self.kind, self.button = Kind.CARD, gettext_lazy("Go on to register a card")
        return self._review(
            (),
            _where_card_is_typed(),
            _(
                "Once it is registered, we charge each new bill to it on its due date. "
                "Until then, nothing changes."
            ),
        )

    def perform(self, review: Review) -> None:
        if self.kind == Kind.CARD:
            mandates.leave_out(self.contract)
        else:
            super().perform(review)

    def respond(self, step: CustomerStep) -> HttpResponse:
        if step.kind == Kind.CARD:
            return to_registration(self.request, self.customer, back=self.back_url, contract=self.contract)
        return super().respond(step)


class ToRegisteredAccount(MethodChange):
    method = PaymentMethod.DIRECT_DEBIT

    def review(self) -> Review:
        if mandate := mandate_of(self.customer.pk, self.contract.pk):
            return self._at_once((_("Bank account"), str(mandate)))
        raise Refusal(msg("No bank account is registered yet."))


class ToNewAccount(MethodChange):
    title = gettext_lazy("Set up direct debit")
    button = gettext_lazy("Send the request")
    outcome = gettext_lazy("We have your request. Please pay as before until we tell you that it is set up.")
    kind = Kind.MANDATE
    method = PaymentMethod.DIRECT_DEBIT

    def set_up(self) -> None:
        super().set_up()
        self._ask_for_account()
        self.fields["holder"] = fields.text(
            _("Account holder, in kana"), kana.to_zengin, msg("Write it in kana, such as ミホン ハナコ.")
        )
        self.initial["holder"] = self.customer.kana
        own = Mandate.objects.filter(customer=self.customer, contract__isnull=False, end_date=None)
        self._with_own = set(own.values_list("contract", flat=True))
        has_own = self.contract.pk in self._with_own
        if has_own or self.customer.contracts.exclude(pk=self.contract.pk).exists():
            self.initial["serves"] = _THIS_CONTRACT if has_own else _ALL_CONTRACTS
            self.fields["serves"] = fields.choice(
                _("Use this account for"),
                [(_ALL_CONTRACTS, _("All of my contracts")), (_THIS_CONTRACT, _("This contract only"))],
                required=False,
            )

    def _ask_for_account(self) -> None:
        self.intro = [
            _("The codes and the number are in your passbook, on your cash card, or in your bank's app.")
        ]
        types = (AccountType.ORDINARY, AccountType.CURRENT)
        self.fields |= {
            "bank_code": _digits(_("Bank code (4 digits)")),
            "branch_code": _digits(
                _("Branch code (3 digits)"),
                hint=_(
                    "For Japan Post Bank (9900), give the symbol (記号) here, and the number (番号) below."
                ),
            ),
            "account_type": fields.choice(_("Account type"), [(each.value, each.label) for each in types]),
            "account_number": _digits(_("Account number (7 digits)")),
        }
        self.initial = {"account_type": AccountType.ORDINARY.value}

    def _details(self) -> AccountDetails:
        return AccountDetails(**{name: each for name, each in self.cleaned_data.items() if name != "serves"})

    def _is_for_it_alone(self) -> bool:
        return bool((self.cleaned_data.get("serves") or self.initial.get("serves")) == _THIS_CONTRACT)

    def review(self) -> Review:
        account = mandates.checked(self._details())
        return self._review(
            (
                (_("Bank account"), str(account)),
                (_("Account type"), account.get_account_type_display()),
                (_("Account holder, in kana"), account.holder),
            ),
            _("Your bank must confirm it first. Until we tell you that it has, please pay as before."),
            _("If your bank needs a signed form, we will send you one."),
            *self._reach(),
        )

    def _reach(self) -> Iterator[str]:
        if self._is_for_it_alone():
            yield _("This account will serve this contract only.")
        else:
            yield _("This account will serve all of your contracts that are paid by direct debit.")
            if self._with_own - {self.contract.pk}:
                yield _("Other contracts that have an account of their own keep it.")
        for earlier in mandates.replaced_by_request(self.contract, is_for_it_alone=self._is_for_it_alone()):
            yield _("It takes the place of your request for %(account)s.") % {"account": earlier}

    def perform(self, review: Review) -> None:
        mandates.request_mandate(
            self.contract, self._details(), is_for_it_alone=self._is_for_it_alone(), **self.acting
        )


class ToPostAccount(ToNewAccount):
    def _ask_for_account(self) -> None:
        self.intro = [
            _("The symbol and the number are in your Japan Post Bank passbook, or on your cash card.")
        ]
        self.fields |= {
            "symbol": _digits(_("Symbol (記号, 5 digits)")),
            "number": _digits(
                _("Number (番号, up to 8 digits)"),
                hint=_("Leave out any single digit that stands between the symbol and the number."),
            ),
        }

    def _details(self) -> AccountDetails:
        return accounts.post_account(
            **{name: self.cleaned_data[name] for name in ("symbol", "number", "holder")}
        )


def _digits(label: str, *, hint: str = "") -> forms.Field:
    wrong = msg("Write the digits only.")
    return fields.text(label, normalized, wrong, hint=hint, inputmode="numeric", autocomplete="off")


class MandateWithdrawal(ContractFlow):
    title = gettext_lazy("Withdraw the direct debit request")
    button = gettext_lazy("Withdraw your request")
    outcome = gettext_lazy("The request is withdrawn. We have sent you a confirmation.")
    kind = Kind.MANDATE_WITHDRAWN
    needs_password = True

    def review(self) -> Review:
        waiting = mandates.waiting_for(self.contract)
        if waiting is None:
            raise Refusal(msg("No request for direct debit is waiting."))
        self.waiting = waiting
        return Review(
            facts=[(_("Bank account"), str(waiting))],
            consequences=[_("We erase the account number, and you go on paying as you do now.")],
        )

    def perform(self, review: Review) -> None:
        mandates.turn_down(self.waiting, MandateRequest.Status.WITHDRAWN, **self.acting)
