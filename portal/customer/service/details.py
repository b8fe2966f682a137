"""The flows that change paper bills and contact details."""

from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from contracts.lifecycle import contacts, preferences
from contracts.lifecycle.history import rules_on
from contracts.models import Customer
from contracts.queries import Tariffs
from core.messages import Refusal, msg
from portal.customer.service import disclosure, fields
from portal.customer.service.flows import ContractFlow, Flow, Review
from portal.customer.service.refusals import reworded
from portal.models.service import CustomerStep


def postal_address(postal_code: str, address: str) -> str:
    return f"〒{postal_code} {address}" if postal_code else address


class PaperBill(ContractFlow):
    """The flow that starts paper bills, or stops them if the contract has them."""

    title = gettext_lazy("Paper bills")
    outcome = gettext_lazy("Your choice of paper bills is saved. We have sent you a confirmation.")
    kind = CustomerStep.Kind.PAPER_BILL

    def review(self) -> Review:
        self.check_running()
        with reworded():
            terms = rules_on(self.contract, self.today, Tariffs())[1]
        customer, fee = self.customer, disclosure.paper_fee(terms)
        has_fee = bool(terms.paper_bill and terms.paper_bill.fee)
        if self.contract.paper_bill:
            self.button = _("Stop paper bills")
            consequences = [_("From your next bill, we send no paper. We email you when each bill is ready.")]
            if has_fee:
                consequences.append(f"{fee} {_('You will no longer pay that.')}")
            return Review(facts=[self.site], consequences=consequences)
        if not customer.address:
            raise Refusal(msg("We have no postal address for you. Please add one under Account first."))
        self.button = _("Start paper bills")
        return Review(
            facts=[self.site, (_("Posted to"), postal_address(customer.postal_code, customer.address))],
            costs=[fee] if has_fee else [],
            consequences=[_("From your next bill, we also send it by post."), *([] if has_fee else [fee])],
        )

    def perform(self, review: Review) -> None:
        with reworded():
            preferences.choose_paper_bill(
                self.contract, is_wanted=not self.contract.paper_bill, **self.acting
            )


class ContactDetails(Flow):
    title = gettext_lazy("Change your contact details")
    button = gettext_lazy("Save these details")
    outcome = gettext_lazy("Your details are saved. We have sent you a confirmation.")
    kind = CustomerStep.Kind.DETAILS

    def __init__(self, request: HttpRequest, customer: Customer) -> None:
        super().__init__(request)
        self.customer = customer

    def set_up(self) -> None:
        self.intro = [_("To change the name on the contract, please contact us.")]
        self.fields |= {
            "kana": fields.kana(required=bool(self.customer.kana)),
            "phone": fields.phone(required=bool(self.customer.phone)),
            "postal_code": fields.postal_code(_("Postal code")),
            "address": fields.address(_("Postal address")),
        }
        self.initial = {name: getattr(self.customer, name) for name in self.fields}

    def review(self) -> Review:
        changed = [name for name, value in self.cleaned_data.items() if value != self.initial[name]]
        if not changed:
            raise Refusal(msg("These are the details that we already have."))
        consequences = [_("The change holds from now. Bills that are already issued stay as they are.")]
        if "address" in changed:
            consequences.append(
                _(
                    "Only our post goes to the new address. "
                    "If you are moving, also book a move-out for your supply."
                )
            )
        facts = [(str(self.fields[name].label), value) for name, value in self.cleaned_data.items() if value]
        return Review(facts=facts, consequences=consequences)

    def perform(self, review: Review) -> None:
        contacts.change_details(self.customer, **self.cleaned_data)
