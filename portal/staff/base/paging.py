"""Counting that stops, so that a list of a million records opens as fast as one of a thousand."""

from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

from core.formats import MoreThan

MOST_COUNTED = 1000


def count_up_to(records: QuerySet[Any], limit: int = MOST_COUNTED) -> int:
    count = records.order_by().values("pk")[: limit + 1].count()
    return MoreThan(count) if count > limit else count


class BoundedPaginator(Paginator[Any]):
    """Counts a little beyond the page that is shown, so every page can still be reached."""

    def __init__(self, records: QuerySet[Any], per_page: int, *, shown: str) -> None:
        super().__init__(records, per_page)
        self.records = records
        self.rows_before = (int(shown) - 1) * per_page if shown.isdecimal() and len(shown) < 10 else 0

    @cached_property
    def first_ids(self) -> list[Any]:
        """Returns the list's first ids, in order.

        They give both the count and the first page, so a costly filter is worked out once.
        """
        return list(self.records.values_list("pk", flat=True)[: MOST_COUNTED + 1])

    @cached_property
    def count(self) -> int:
        if self.rows_before:
            return count_up_to(self.records, max(self.rows_before, 0) + MOST_COUNTED)
        count = len(self.first_ids)
        return MoreThan(count) if count > MOST_COUNTED else count
