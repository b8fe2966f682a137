"""Records a step in a contract's lifecycle, and builds the notice that tells the customer."""

from datetime import date

from contracts.models import Application, Contract, Milestone, Notice, OneOffCharge, Plan
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from core.messages import Text
from core.models import User
from core.money import plain
from metering import points


def record(
    contract: Contract,
    kind: Milestone.Kind,
    *,
    effective: date,
    on: date,
    by: User | None,
    reason: str = "",
    charge: OneOffCharge | None = None,
) -> Milestone:
    return Milestone.objects.create(
        contract=contract,
        kind=kind,
        effective_date=effective,
        recorded_date=on,
        reason=reason,
        created_by=by,
        charge=charge,
    )


def notice_of(subject: Application | Contract, kind: str, reference: str, **facts: object) -> Notice:
    """Builds an unsaved notice about an application or a contract. `kind` names its templates."""
    context = {
        "supply_point": points.grouped(subject.supply_point.number),
        "site_address": subject.site_address,
        **{name: value.isoformat() if isinstance(value, date) else value for name, value in facts.items()},
    }
    return Notice(customer=subject.customer, kind=kind, reference=reference, context=context)


def announcement(milestone: Milestone, **facts: object) -> Notice:
    """Builds the unsaved notice that tells the customer of a milestone."""
    return notice_of(
        milestone.contract,
        f"contract_{milestone.kind}",
        f"{milestone.contract_id}-{milestone.pk}",
        effective_date=milestone.effective_date,
        **facts,
    )


def plan_text(plan: Plan, particulars: Particulars, language: str) -> str:
    sizes = ((getattr(particulars, unit), symbol) for unit, symbol in UNIT_SYMBOLS.items())
    name = Text(plan.name_ja, plan.name_en).in_language(language)
    return " ".join([name, *(f"{plain(size)} {symbol}" for size, symbol in sizes if size)])
