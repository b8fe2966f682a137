"""The steps from an overdue invoice to termination, and the days between them."""

from typing import Annotated

from pydantic import Field

from contracts.tariffs.kinds import Article
from core.schema import Frozen

Days = Annotated[int, Field(ge=1, le=365)]


class Ladder(Frozen):
    """The defaults meet the strictest of the shipped terms. A gap counts from a letter's delivery."""

    article: Article | None = None
    """On termination for non-payment."""
    reminder_days: Days = 7
    """After the due date."""
    demand_days: Days = 10
    """After the reminder."""
    deposit_days: Days = 5
    """That a demand gives the customer. A deposit is used once they have passed."""
    warning_days: Days = 10
    """From the demand to the termination notice."""
    notice_days: Days = 15
    """The least from the termination notice to the day that it names."""
    posting_days: Days = 5
    """Added when the day is named, so that there is time to send the notice."""
    overdue_days: Days = 40
    """That must have passed in full after the due date before termination."""
    approval_days: Annotated[int, Field(ge=0, le=60)] = 0
    """For which termination can still be approved after the named day."""
    repeat_days: Days = 30
    """Between demands, where there is no contract left to terminate."""
    allows_assignment: bool = False
