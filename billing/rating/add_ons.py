"""Charges passed on beside the tariff: the subsidy, the levy and the paper bill's fee."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating.bill import Line, lump_sum, priced, sum_of
from billing.rating.charges.devices import device_levy_lines
from billing.rating.dwellings import for_all_dwellings
from billing.rating.inputs import MissingPrice
from billing.rating.segments import Segment
from contracts.tariffs.kinds import LineKind, Voltage
from contracts.tariffs.particulars import pays_basic_only, voltage_of
from core.messages import Text, msg
from core.money import floor, half_up, plain

_SUBSIDY = Text("政府の支援による値引き", "Government subsidy")
_LEVY = Text("再生可能エネルギー発電促進賦課金", "Renewable energy levy")
_LEVY_ROUNDING = Text("賦課金の端数処理（1円未満切り捨て）", "Rounding the levy down to the yen")
_RELIEF = Text("賦課金の減免", "Levy relief")
_PAPER_BILL = Text("請求明細書発行手数料", "Paper bill fee")


def subsidy_lines(segment: Segment, *, main: Segment) -> Iterator[Line]:
    """Yields the subsidy's line, except at extra-high voltage.

    A companion is supplied at its main contract's voltage.
    """
    subsidy = segment.part.prices.subsidy
    if subsidy and segment.kwh and voltage_of(main.part.plan, main.part.contract) is not Voltage.EXTRA_HIGH:
        article = segment.month.inputs.terms.subsidy_article
        yield priced(LineKind.SUBSIDY, _SUBSIDY, article, segment.kwh, "kWh", -subsidy)


def levy_lines(segments: list[Segment], *, kwh: int) -> list[Line]:
    """Returns the lines of the renewable levy and any relief from it. They add up to whole yen."""
    last = segments[-1]
    contract, article = last.part.contract, last.month.inputs.terms.levy_article
    if pays_basic_only(last.part.plan, contract):
        return []
    if last.part.plan.is_unmetered:
        lines = [line for segment in segments for line in device_levy_lines(segment, _LEVY)]
        added = sum_of(lines, LineKind.LEVY)
        if dropped := floor(added) - added:
            lines.append(lump_sum(LineKind.LEVY, _LEVY_ROUNDING, article, dropped))
    else:
        unit, each = last.part.prices.levy, half_up(kwh, contract.dwellings)
        if unit is None:
            raise MissingPrice(msg("The renewable levy (levy) is missing."))
        line = Line(LineKind.LEVY, _LEVY, article, each, "kWh", unit, Decimal(floor(each * unit)))
        lines = for_all_dwellings([line], last)
    if relief := contract.levy_relief:
        levy, percent = int(sum_of(lines, LineKind.LEVY)), plain(relief * 100)
        note = Text(f"認定による減免率 {percent}%", f"Certified relief of {percent}%")
        amount = Decimal(-floor(levy * relief))
        lines.append(Line(LineKind.LEVY, _RELIEF, article, levy, "yen", -relief, amount, note=note))
    return lines


def fee_lines(segment: Segment) -> Iterator[Line]:
    paper_bill = segment.month.inputs.terms.paper_bill
    if paper_bill and segment.part.contract.paper_bill:
        yield lump_sum(LineKind.FEE, _PAPER_BILL, paper_bill.article, paper_bill.fee)
