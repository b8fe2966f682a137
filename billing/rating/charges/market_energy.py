"""Rates each half hour at its spot price."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Factor, Line, priced
from billing.rating.inputs import ZERO, MissingPrice, MissingUsage
from billing.rating.segments import Segment
from contracts.tariffs.charges.market_energy import MarketEnergy
from core.messages import Text, msg
from core.money import half_up_at_sen, plain


def _lines(charge: MarketEnergy, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    inputs = segment.month.inputs
    if segment.half_hours is None:
        raise MissingUsage(msg("The plan follows the spot market, so it needs the half hours."))
    if inputs.spot is None:
        raise MissingPrice(msg("The spot prices (spot) are missing."))
    cost = segment.half_hours.dot(inputs.spot[inputs.supplied.half_hours_of(segment.days)])
    loss_rate = segment.part.contract.price(charge.loss_rate)
    factors = (
        Factor(Text(f"損失率 {loss_rate}", f"Loss rate {loss_rate}"), 1, 1 - loss_rate),
        Factor(Text("消費税", "Tax"), 100 + inputs.tax_rate, 100),
    )
    used = segment.half_hours.sum()
    mean = half_up_at_sen(cost, used) if used else ZERO
    note = Text(
        f"30分ごとの使用量 × エリアプライスの合計（{plain(used)}kWh、加重平均 {mean}円/kWh）",
        f"The sum of each half hour's kWh × its area price ({plain(used)} kWh, averaging {mean} yen)",
    )
    yield priced(charge.line_kind, charge.label, charge.article, 1, "", cost, factors, note)


RATING = Rating(Stage.ENERGY, _lines)
