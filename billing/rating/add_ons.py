"""Charges passed on beside the tariff: the subsidy, the levy, add-ons and fees."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating.bill import Line, lump_sum, priced
from billing.rating.inputs import ZERO, MissingPrice
from billing.rating.segments import Segment
from contracts.tariffs.charges import AddOn
from contracts.tariffs.kinds import LineKind, Voltage
from contracts.tariffs.particulars import voltage_of
from core.messages import Text, msg
from core.money import floor, plain

_SUBSIDY = Text("政府の支援による値引き", "Government subsidy")
_LEVY = Text("再生可能エネルギー発電促進賦課金", "Renewable energy levy")
_RELIEF = Text("賦課金の減免", "Levy relief")
_PAPER_BILL = Text("請求明細書発行手数料", "Paper bill fee")


def subsidy_lines(segment: Segment) -> Iterator[Line]:
    part = segment.part
    if part.prices.subsidy and segment.kwh and voltage_of(part.plan, part.contract) is not Voltage.EXTRA_HIGH:
        article = segment.month.inputs.terms.subsidy_article
        yield priced(LineKind.SUBSIDY, _SUBSIDY, article, segment.kwh, "kWh", -part.prices.subsidy)


def add_on_lines(segment: Segment) -> Iterator[Line]:
    for charge in segment.charges_of(AddOn):
        price = segment.part.contract.price(charge.price)
        if charge.per == "kwh":
            yield priced(charge.line, charge.label, charge.article, segment.kwh, "kWh", price)
        else:
            size, unit = segment.size or ZERO, segment.size_unit
            yield priced(charge.line, charge.label, charge.article, size, unit, price, segment.ratio)


def levy_lines(segment: Segment) -> Iterator[Line]:
    unit, kwh = segment.part.prices.levy, segment.month.kwh
    if unit is None:
        raise MissingPrice(msg("The renewable levy (levy) is missing."))
    article = segment.month.inputs.terms.levy_article
    levy = floor(kwh * unit)
    yield Line(LineKind.LEVY, _LEVY, article, kwh, "kWh", unit, Decimal(levy))
    if relief := segment.part.contract.levy_relief:
        percent = plain(relief * 100)
        note = Text(f"認定による減免率 {percent}%", f"Certified relief of {percent}%")
        amount = Decimal(-floor(levy * relief))
        yield Line(LineKind.LEVY, _RELIEF, article, levy, "yen", -relief, amount, note=note)


def fee_lines(segment: Segment) -> Iterator[Line]:
    paper_bill = segment.month.inputs.terms.paper_bill
    if paper_bill and segment.part.contract.paper_bill:
        yield lump_sum(LineKind.FEE, _PAPER_BILL, paper_bill.article, paper_bill.fee)
