"""What a retailer must explain before a contract (重要事項), drawn from the plan and its terms."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from contracts.lifecycle.offers import Offer
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from contracts.tariffs.terms import Terms
from core import formats
from core.language import localize
from core.models import Retailer
from portal.customer.service import prices
from portal.customer.service.flows import Matter
from portal.wording import phrases
from portal.wording.charges import ChargeWording


def important_matters(offer: Offer, particulars: Particulars, method: str) -> list[Matter]:
    retailer, terms = Retailer.objects.first(), offer.terms
    versions = [
        (localize(rules.name), _("In force from %(day)s") % {"day": formats.day(version.effective_date)})
        for rules, version in ((offer.rules, offer.version), (terms, offer.terms_version))
    ]
    url = retailer.terms_url if retailer else ""
    return [
        *prices.price_list(offer.rules, particulars),
        Matter(_("How your bill is worked out"), list(_calculation(offer))),
        Matter(_("Paying"), list(_paying(terms, method))),
        Matter(_("Length of the contract, changes and leaving"), list(_term(offer))),
        Matter(_("Other costs"), list(_other_costs(offer))),
        Matter(_("The supply, and your part in it"), list(_supply())),
        *([_retailer(retailer)] if retailer else []),
        Matter(
            _("The supply terms"), [] if url else [_("Ask us for a copy of the full terms.")], versions, url
        ),
    ]


def due_text(terms: Terms, method: str, *, is_final: bool = False) -> str:
    rule = next((r for r in terms.due_dates.rules if r.applies(PaymentMethod(method), final=is_final)), None)
    if rule is None:
        return _("Each bill gives its due date.")
    event = _("the move-out day") if is_final else _("the meter-reading day")
    months = {0: _("the month of %(event)s"), 1: _("the month after %(event)s")}
    month = months.get(rule.months_later, _("the month %(count)s months after %(event)s"))
    parts = {"month": month % {"event": event, "count": rule.months_later}}
    if rule.business_day:
        event = _("business day %(day)s of %(month)s") % (parts | {"day": str(rule.business_day)})
    elif rule.day_of_month == 31:
        event = _("the last day of %(month)s") % parts
    elif rule.day_of_month:
        event = _("day %(day)s of %(month)s") % (parts | {"day": str(rule.day_of_month)})
    due = (
        _("Payment is due %(days)s days after %(event)s.")
        if rule.days_later
        else _("Payment is due on %(event)s.")
    )
    moved = {
        "forward": _("If that is a holiday, it is the next business day."),
        "back": _("If that is a holiday, it is the business day before."),
    }
    return f"{due % {'days': rule.days_later, 'event': event}} {moved.get(rule.shift, '')}".strip()


def paper_fee(terms: Terms) -> str:
    if terms.paper_bill and terms.paper_bill.fee:
        fee = terms.paper_bill.fee
        return _("Each paper bill costs %(fee)s, tax included.") % {
            "fee": formats.yen(int(fee) if fee == int(fee) else fee)
        }
    return _("Paper bills cost nothing.")


def notice_needed(terms: Terms) -> Iterator[str]:
    if terms.move_out and terms.move_out.notice_months:
        yield _("To end the contract, give %(months)s months' notice.") % {
            "months": terms.move_out.notice_months
        }
    elif terms.move_out and terms.move_out.notice_days:
        yield _("To end the contract, give %(days)s days' notice.") % {"days": terms.move_out.notice_days}


def lock_in(offer: Offer) -> Iterator[str]:
    if rule := offer.rules.conditions and offer.rules.conditions.lock_in:
        yield _("Once on this plan, you cannot change to another for %(months)s months.") % {
            "months": rule.months
        }


def conditions(offer: Offer) -> Iterator[str]:
    if (size := offer.size) and size.maximum and not size.choices:
        least, most = (
            formats.quantity(each, UNIT_SYMBOLS[size.unit]) for each in (size.minimum, size.maximum)
        )
        yield _("For contracts of %(least)s to %(most)s.") % {"least": least, "most": most}
    if offer.rules.size and not offer.size:
        yield _("Your contract power is measured: it is the highest half-hour demand of the last 12 months.")
    if offer.requirement:
        yield _("This plan requires: %(requirement)s.") % {"requirement": localize(offer.requirement)}


def _calculation(offer: Offer) -> Iterator[str]:
    plan = offer.rules
    yield _("Prices include consumption tax. The grid operator reads your meter, and we bill you monthly.")
    yield from prices.holidays(plan)
    yield from conditions(offer)
    wording = ChargeWording(plan)
    for charge in plan.charges:
        yield from wording.disclosures(charge, offer.terms)
    yield _("The renewable energy levy, which the government sets each year, is added to each kWh.")


def _paying(terms: Terms, method: str) -> Iterator[str]:
    yield due_text(terms, method)
    interest = terms.late_interest
    rates = {
        1: _("Late payment bears interest of %(rate)s a day."),
        365: _("Late payment bears interest of %(rate)s a year."),
    }
    words = rates.get(
        interest.per_days, _("Late payment bears interest of %(rate)s for every %(days)s days.")
    )
    yield words % {"rate": phrases.percent(interest.rate * 100), "days": interest.per_days}
    if interest.grace_days:
        yield _("There is none if you pay within %(days)s days of the due date.") % {
            "days": interest.grace_days
        }
    yield paper_fee(terms)
    yield _("If a bill stays unpaid, we may end the contract, with at least %(days)s days' notice.") % {
        "days": terms.dunning.notice_days
    }


def _term(offer: Offer) -> Iterator[str]:
    terms = offer.terms
    if terms.renewal:
        yield _("The contract runs for %(months)s months, and renews unless either of us gives notice.") % {
            "months": terms.renewal.months
        }
    else:
        yield _("The contract has no fixed end.")
    if terms.minimum_term:
        yield _(
            "The minimum term is %(months)s months. If you leave sooner, "
            "we may refuse to supply you at this address for a year."
        ) % {"months": terms.minimum_term.months}
    yield from lock_in(offer)
    yield _(
        "You can change or end the contract on this site, or by contacting us. There is no cancellation fee."
    )
    yield from notice_needed(terms)
    if terms.cooling_off:
        yield _(
            "After a door-to-door or telephone sale, you may cancel at no cost by letter or email "
            "within %(days)s days of receiving the papers (cooling-off)."
        ) % {"days": terms.cooling_off.days}


def _other_costs(offer: Offer) -> Iterator[str]:
    terms, plan = offer.terms, offer.rules
    if (rule := terms.resettlement) and plan.size and plan.size.unit != "amperes":
        if rate := rule.rate and ((plan.conditions and plan.conditions.resettlement_rate) or rule.rate):
            yield _(
                "If you leave or reduce the contract size within a year of setting or raising it, "
                "the part given up is charged again at %(rate)s more, and you pay the difference."
            ) % {"rate": phrases.percent(rate * 100)}
        else:
            yield _(
                "If you leave or reduce the contract size within a year of setting or raising it, "
                "you pay what the grid operator claims for that."
            )
    yield _("If your supply needs construction work, you may have to pay the grid operator's charge for it.")
    if terms.deposits:
        yield _("We may ask for a deposit of up to %(months)s months' charges.") % {
            "months": terms.deposits.most_months
        }
    if terms.penalty:
        yield _("Improper use of electricity bears a penalty of %(multiple)s times the sum evaded.") % {
            "multiple": terms.penalty.multiple
        }


def _supply() -> Iterator[str]:
    yield _("Supply is at 100 V or 200 V, and at your area's frequency of 50 Hz or 60 Hz.")
    yield _(
        "You follow the grid operator's rules for customers, and let it in for meter work and safety checks."
    )
    yield _("We share what is needed to supply you with the grid operator and the national grid coordinator.")


def _retailer(retailer: Retailer) -> Matter:
    facts = [
        (_("Company"), retailer.name),
        (_("Registration number"), retailer.licence_number),
        (_("Address"), retailer.address),
        (_("Phone number"), retailer.phone),
        (_("Email address"), retailer.email),
    ]
    return Matter(_("Your retailer, for questions and complaints"), facts=[fact for fact in facts if fact[1]])
