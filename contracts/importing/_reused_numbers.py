"""Finds a known customer number on somebody else's row."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from contracts.importing.rows import Entry
from contracts.models import Contract, Customer
from core.messages import Message, msg
from core.tables import cells


def reused_numbers(
    entries: Sequence[Entry], customers: Mapping[str, Customer]
) -> Iterator[tuple[Entry, Message]]:
    """Yields the rows that would change a known customer's name or email with only the number to go by.

    A row for one of the customer's own contracts shows that the file means that customer.
    """
    doubtful = defaultdict(list)
    for entry in entries:
        if (customer := customers.get(entry.customer_number)) and identity_changes(entry, customer):
            doubtful[customer.number].append(entry)
    theirs = Contract.objects.filter(customer__among=[customers[number].pk for number in doubtful])
    known = set(theirs.values_list("customer__number", "supply_point__number", "start_date"))
    for number, rows in doubtful.items():
        if not any((number, entry.point, entry.contract.start_date) in known for entry in rows):
            for entry in rows:
                old, new = zip(*identity_changes(entry, customers[number]), strict=True)
                yield (
                    entry,
                    msg(
                        "Customer {number} is {old}, but this row is a new contract for {new}. "
                        "Give another customer another number. If they are the same, "
                        'choose "Update customers" (--update-customers).',
                        number=number,
                        old=" / ".join(old),
                        new=" / ".join(new),
                    ),
                )


def identity_changes(entry: Entry, customer: Customer) -> list[tuple[str, str]]:
    """Returns the (stored, given) name and email, where they differ by more than spacing, width or case."""
    pairs = ((getattr(customer, field), entry.customer.get(field, "")) for field in ("name", "email"))
    return [(old, new) for old, new in pairs if old and new and _spelling(old) != _spelling(new)]


def _spelling(text: str) -> str:
    return "".join(cells.normalized(text).casefold().split())
