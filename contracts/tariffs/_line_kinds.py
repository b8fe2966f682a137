"""How forms, reports, a bill's explanation and the comparison of two bills treat each kind of line."""

from collections.abc import Mapping
from typing import NamedTuple

from contracts.tariffs.kinds import LineKind
from core.messages import Message, msg


class Treatment(NamedTuple):
    name: Message
    """What forms and the terms' sheet call it."""
    heading: Message
    """Its row in the sales report."""
    meaning: Message
    """What the bill's explanation tells a customer that it is for."""
    cause: str
    """The `Cause` under which the comparison of two bills counts a change in it."""


def _exhaustive(table: Mapping[LineKind, Treatment]) -> Mapping[LineKind, Treatment]:
    if lacking := [kind for kind in LineKind if kind not in table]:
        raise TypeError(f"These kinds of line have no row in TREATMENTS: {', '.join(lacking)}.")
    return table


# In the order of the sales report.
TREATMENTS = _exhaustive(
    {
        LineKind.BASIC: Treatment(
            name=msg("basic charge"),
            heading=msg("Basic charge"),
            meaning=msg(
                "The monthly charge for keeping electricity ready for you, "
                "set by your plan and contract size."
            ),
            cause="basic",
        ),
        LineKind.ENERGY: Treatment(
            name=msg("energy charge"),
            heading=msg("Energy charge"),
            meaning=msg("The price of the electricity that you used."),
            cause="usage",
        ),
        LineKind.FUEL: Treatment(
            name=msg("fuel adjustment"),
            heading=msg("Fuel adjustment"),
            meaning=msg(
                "Follows what fuel and wholesale power cost, and changes every month. "
                "It adds to your bill when they are above the base price, "
                "and takes from it when they are below."
            ),
            cause="fuel",
        ),
        LineKind.SUBSIDY: Treatment(
            name=msg("subsidy"),
            heading=msg("Government subsidy"),
            meaning=msg("Government relief on electricity prices. You need not apply for it."),
            cause="subsidy",
        ),
        LineKind.MINIMUM: Treatment(
            name=msg("minimum charge"),
            heading=msg("Minimum charge"),
            meaning=msg("Your charges came to less than the plan's monthly minimum. This makes up the gap."),
            cause="minimum",
        ),
        LineKind.DISCOUNT: Treatment(
            name=msg("discounts"),
            heading=msg("Discounts"),
            meaning=msg("A discount that comes with your plan or contract."),
            cause="discount",
        ),
        LineKind.CAPACITY: Treatment(
            name=msg("capacity charge"),
            heading=msg("Capacity charge"),
            meaning=msg("Your share of the cost of keeping enough power stations available across Japan."),
            cause="add_ons",
        ),
        LineKind.ENVIRONMENTAL: Treatment(
            name=msg("environmental value"),
            heading=msg("Environmental value"),
            meaning=msg("Pays for the certificates that let your electricity count as renewable."),
            cause="add_ons",
        ),
        LineKind.EXCESS: Treatment(
            name=msg("excess charge"),
            heading=msg("Excess charge"),
            meaning=msg("Your highest demand went above your contract power. The excess costs more."),
            cause="excess",
        ),
        LineKind.OUTAGE: Treatment(
            name=msg("outage discount"),
            heading=msg("Outage discount"),
            meaning=msg("A reduction for the time that your supply was stopped or limited."),
            cause="discount",
        ),
        LineKind.ROUNDING: Treatment(
            name=msg("rounding"),
            heading=msg("Rounding of bills"),
            meaning=msg("Brings the charges to whole yen, as the terms say."),
            cause="rounding",
        ),
        LineKind.LEVY: Treatment(
            name=msg("levy"),
            heading=msg("Renewable energy levy"),
            meaning=msg(
                "Pays for solar, wind and other renewable power. "
                "The government sets it each year from the May bill, and it is the same with every supplier."
            ),
            cause="levy",
        ),
        LineKind.FEE: Treatment(
            name=msg("fees"),
            heading=msg("Fees"),
            meaning=msg("A fee for a service that comes with your contract, such as a paper bill."),
            cause="add_ons",
        ),
    }
)
