"""The contracts file's rows for backup and reserve supply, which join their point's main contract."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from contracts.importing.rows import Entry
from contracts.models import Contract
from contracts.queries import Tariffs
from contracts.supply.companions import add_companion, end_companion
from core.messages import Message, Refusal, msg


def _store_companions(entries: Sequence[Entry], tariffs: Tariffs) -> tuple[list[Message], Counter[str]]:
    """Stores the rows for backup and reserve. Returns a summary, and counts of new, changed and unchanged.

    Call it after the main contracts are stored. A row that cannot be stored is refused on its table.
    """
    counts: Counter[str] = Counter()
    for entry in sorted(entries, key=lambda entry: entry.contract.start_date):
        try:
            counts[_store(entry, tariffs)] += 1
        except Refusal as refusal:
            entry.row.refuse(refusal.message)
    figures = {name: counts[name] for name in ("new", "changed", "unchanged")}
    summary = msg(
        "Backup and reserve supply: {new} new, {changed} changed, {unchanged} unchanged.", **figures
    )
    return [summary] if entries else [], counts


def _store(entry: Entry, tariffs: Tariffs) -> str:
    start, end = entry.contract.start_date, entry.contract.end_date
    main = _main_contract(entry, start)
    known = main.companions.filter(plan=entry.plan, start_date=start).first()
    if known is None:
        add_companion(
            main,
            plan=entry.plan,
            particulars=entry.particulars,
            start_date=start,
            end_date=end,
            tariffs=tariffs,
        )
        return "new"
    if known.particulars != entry.particulars:
        raise Refusal(
            msg("The plan, size or prices differ from the running contract's. Change them in the admin.")
        )
    if end is None or end == known.end_date:
        return "unchanged"
    end_companion(known, end_date=end)
    return "changed"


def _main_contract(entry: Entry, day: date) -> Contract:
    theirs = Contract.objects.filter(supply_point__number=entry.point, customer__number=entry.customer_number)
    if main := theirs.filter(start_date__lte=day).exclude(end_date__lte=day).first():
        return main
    raise Refusal(msg("This customer has no main contract at this point on {date}.", date=day))
