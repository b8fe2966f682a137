"""Tenants apply, change their plan or name, and leave."""

from datetime import date
from decimal import Decimal

from billing.invoicing.lifecycle.succession import change_name
from contracts.lifecycle import applications, changes, moving_out, preferences
from contracts.models import Application, Plan
from contracts.tariffs.particulars import Particulars
from core.periods import DAY
from simulation.cast import Habit, Site, Tenancy
from simulation.population import arrange_payment, someone
from simulation.world import World

_EXCEPTION = "Agreed with the customer"
_HIGH_VOLTAGE_KW = Decimal(150)


def live(world: World) -> None:
    for site in world.sites:
        tenancy = site.tenancies[-1]
        if not tenancy.holders:
            continue
        if tenancy.end is None:
            _stay_or_go(world, tenancy)
        elif tenancy.end > world.today and world.happens("move-out withdrawn", times_a_year=2):
            moving_out.withdraw_notice(tenancy.contract, on=world.today, by=world.staff)
            tenancy.end = None
            world.note("move-out withdrawn", tenancy)
        elif world.happens("application", times_a_year=25):
            _apply(world, site, max(tenancy.end, world.in_days(1, 10)))


def note_started_supplies(world: World) -> None:
    for tenancy in world.tenancies:
        if not tenancy.holders and tenancy.start <= world.today:
            application = Application.objects.get(
                supply_point__number=tenancy.site.supply_point,
                start_date=tenancy.start,
                status=Application.Status.STARTED,
            )
            assert application.contract_id
            tenancy.holders[application.contract_id] = tenancy.person
            world.note("move-in", tenancy, tenancy.person)


def _stay_or_go(world: World, tenancy: Tenancy) -> None:
    # Those who never pay stay put, so that dunning can run its course.
    is_settled = tenancy.person.habit is Habit.DEFAULTING
    if not is_settled and world.happens("move-out", times_a_year=0.3):
        requested = world.in_days(1, 30)
        contract = moving_out.give_notice(
            tenancy.contract,
            requested_date=requested,
            received_date=world.today,
            exception=_EXCEPTION,
            by=world.staff,
        )
        tenancy.end = contract.end_date
        world.note("move-out", tenancy, tenancy.end)
    elif not is_settled and world.happens("unannounced tenant", times_a_year=0.1):
        _apply(world, tenancy.site, world.in_days(1, 10))
    elif world.happens("change", times_a_year=0.6):
        _change_deal(world, tenancy)
    elif not is_settled and world.happens("change of name", times_a_year=0.2):
        _change_name(world, tenancy)
    elif tenancy.person.habit is Habit.ERRATIC and world.happens("other method", times_a_year=0.3):
        person = tenancy.person
        person.method = world.dice.choice(tenancy.site.market.methods)
        arrange_payment(world, person)
        preferences.change_payment_method(tenancy.contract, method=person.method, on=world.today, by=None)
        world.note("payment method chosen", tenancy, person.method.value)


def _apply(world: World, site: Site, start: date) -> None:
    former, on, by = site.tenancies[-1], world.today, world.staff
    person, deal = someone(world, site.market), world.dice.choice(site.market.deals)
    application = applications.submit(
        Application(
            customer=person.customer,
            site_address=site.address,
            kind=Application.Kind.MOVE_IN,
            applied_date=on,
            start_date=start,
            reading_day=site.reading_day,
            plan=Plan.objects.get(code=deal.plan),
            payment_method=person.method.value,
            expected_kw=_HIGH_VOLTAGE_KW if site.market.is_high_voltage else None,
            meets_requirement=True,
        ),
        supply_point=site.supply_point,
        particulars=Particulars.model_validate(deal.particulars),
    )
    outcome = world.outcome("application", "accepted", 16, "refused", "withdrawn")
    world.note(f"application: {outcome}", site, person, start, deal.plan)
    if outcome == "refused":
        applications.refuse(application, reason="Overdue debts elsewhere", on=on, by=by)
    elif outcome == "withdrawn":
        applications.withdraw(application, sent_date=on, on=on, by=by)
    else:
        applications.accept(application, start_date=start, exception=_EXCEPTION, on=on, by=by)
        if former.end is None:
            former.end = start
            world.note("move-out without notice", former, start)
        if former.end == start and world.outcome("handover", "read", 2, "unread") == "unread":
            former.is_read_at_end = False
            world.note("one reading for two tenants", site, start)
        site.tenancies.append(Tenancy(site, start, {start: deal}, person))


def _change_deal(world: World, tenancy: Tenancy) -> None:
    contract, old = tenancy.contract, tenancy.deal_on(date.max)
    others = [deal for deal in tenancy.site.market.deals if deal != old]
    if not others:
        return
    new = world.dice.choice(others)
    day = max(
        world.in_days(-10, 20), contract.unbilled_from, max(tenancy.deals) + DAY, contract.start_date + DAY
    )
    changes.change_agreement(
        contract,
        plan=Plan.objects.get(code=new.plan),
        particulars=Particulars.model_validate(new.particulars),
        effective_date=day,
        meets_requirement=True,
        exception=_EXCEPTION,
        on=world.today,
        by=world.staff,
    )
    tenancy.deals[day] = new
    world.note(
        "change of size or price" if new.plan == old.plan else "change of plan", tenancy, day, new.plan
    )


def _change_name(world: World, tenancy: Tenancy) -> None:
    heir = someone(world, tenancy.site.market)
    former = tenancy.contract
    if heir is not tenancy.person and (former.invoiced_until or not former.deposits.exists()):
        contract = change_name(
            former,
            to=heir.customer,
            payment_method=heir.method.value,
            reason="Inheritance",
            on=world.today,
            by=world.staff,
        )
        tenancy.holders[contract.pk] = tenancy.person = heir
        world.note("change of name", tenancy, heir)
