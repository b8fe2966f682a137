"""What leaving or shrinking a contract in its first year will cost."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from billing.invoicing.lifecycle.resettlement import work_out
from contracts.lifecycle.first_year import open_occasions
from contracts.models import Contract
from contracts.queries import Tariffs
from core import formats
from portal.wording import phrases


def first_year_costs(contract_id: int, day: date, tariffs: Tariffs) -> Iterator[str]:
    """Yields a sentence on each first-year settlement that an exit or reduction on this day causes.

    Call it once that exit or reduction is recorded, as in a `trial`.
    """
    contract = Contract.objects.get(pk=contract_id)
    for occasion in open_occasions(contract, tariffs):
        if occasion.days.end != day:
            continue
        facts = {"day": formats.day(occasion.days.start), "article": occasion.rule.article}
        if occasion.rate is None:
            yield (
                _(
                    "Your contract size was set on %(day)s, less than a year before. "
                    "You pay whatever the grid operator claims for giving it up (article %(article)s)."
                )
                % facts
            )
            continue
        words = _(
            "Your contract size was set on %(day)s, less than a year before. The part given up is charged "
            "again at %(rate)s more, and you pay the difference (article %(article)s)."
        ) % (facts | {"rate": phrases.percent(occasion.rate * 100)})
        if yen := work_out(contract, occasion).yen:
            so_far = _(
                "On the bills that we have issued so far it is %(amount)s; the other days add to that."
            )
            words += " " + so_far % {"amount": formats.yen(yen)}
        yield words
