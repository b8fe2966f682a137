"""One row of the contracts file, read and checked on its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from contracts.importing import values
from contracts.importing.bands import parse_bands
from contracts.models import Contract, Plan
from contracts.operations import check_contract
from contracts.queries import Tariffs
from contracts.tariffs.kinds import PaymentMethod, Voltage
from contracts.tariffs.particulars import Particulars
from core.messages import Refusal, msg
from core.schema import explain
from core.tables import Column, Row, cells
from metering import points

COLUMNS = (
    Column("customer_number", ("お客さま番号", "お客様番号", "顧客番号", "需要家番号"), required=True),
    Column(
        "name",
        (
            "氏名",
            "名前",
            "お名前",
            "名義",
            "契約名義",
            "顧客名",
            "お客さま名",
            "お客様名",
            "需要家名",
            "契約者名",
        ),
        required=True,
    ),
    Column("kana", ("カナ", "フリガナ", "ふりがな", "氏名カナ", "カナ氏名", "名義カナ")),
    Column("email", ("メール", "メールアドレス", "Eメール", "email address")),
    Column("phone", ("電話", "電話番号")),
    Column("postal_code", ("郵便番号",)),
    Column("address", ("住所",)),
    Column("site_address", ("需要場所", "使用場所", "ご使用場所")),
    Column("supply_point", ("供給地点特定番号", "供給地点番号", "供給地点", "地点番号"), required=True),
    Column(
        "plan",
        ("プラン", "プラン名", "料金プラン", "契約プラン", "プランコード", "契約種別", "料金メニュー"),
        required=True,
    ),
    Column("amperes", ("契約電流", "契約電流(A)", "アンペア", "アンペア数", "契約アンペア")),
    Column("kva", ("契約容量", "契約容量(kVA)")),
    Column("kw", ("契約電力", "契約電力(kW)")),
    Column(
        "start", ("開始日", "供給開始日", "需給開始日", "契約開始日", "使用開始日", "入居日"), required=True
    ),
    Column(
        "end",
        ("終了日", "供給終了日", "契約終了日", "廃止日", "解約日", "需給終了日", "使用終了日", "退去日"),
    ),
    Column("billed_until", ("請求済み日", "請求済日", "請求済み", "請求済", "請求開始日", "引継日")),
    Column("reading_day", ("検針日", "基準検針日"), required=True),
    Column("payment_method", ("支払方法", "支払い方法", "お支払方法", "お支払い方法", "決済方法")),
    Column("previous_demand_kw", ("過去の最大需要電力", "最大需要電力", "過去最大需要電力")),
    Column("prices", ("契約単価", "単価", "個別単価")),
    Column("options", ("オプション", "特約")),
    Column("adjustment", ("燃料費等調整", "燃料費等調整の定数")),
    Column("levy_relief", ("賦課金減免率", "減免率")),
    Column("bands", ("時間帯", "時間帯区分")),
    Column("lamps_w", ("電灯", "電灯(W)")),
    Column("appliances_va", ("小型機器", "小型機器(VA)")),
    Column("dwellings", ("戸数",)),
    Column("metering_loss", ("計量損失率",)),
    Column("interest_factor", ("延滞利息の係数",)),
    Column("baseline", ("基準の電力",)),
    Column("paper_bill", ("紙の請求書", "請求書郵送")),
)

_payment_method = cells.one_of(
    {method.value: method for method in PaymentMethod}
    | dict.fromkeys(("口座振替", "口振"), PaymentMethod.DIRECT_DEBIT)
    | dict.fromkeys(("クレジットカード", "カード", "クレジット"), PaymentMethod.CARD)
    | dict.fromkeys(
        ("コンビニ", "コンビニ払い", "コンビニエンスストア", "払込票"), PaymentMethod.CONVENIENCE_STORE
    )
    | dict.fromkeys(("銀行振込", "振込"), PaymentMethod.BANK_TRANSFER)
)


@dataclass(frozen=True)
class Entry:
    row: Row
    customer_number: str
    customer: dict[str, str]
    """The details that the row gives. An empty cell gives none, and so erases nothing."""
    point: str
    contract: Contract
    """The contract, not saved, and as yet without its customer and supply point."""
    plan: Plan
    particulars: Particulars
    is_companion: bool
    """Whether it is backup or reserve supply beside the main contract. Then `contract` gives only days."""


def plan_reader(tariffs: Tariffs) -> Callable[[str], Plan]:
    """Returns a parser that finds a plan by its code, or by its Japanese name if no other plan has it."""
    plans = list(tariffs.plans.values())
    if not plans:
        raise Refusal(msg("There are no plans yet. Run init --plans, or create one in the admin."))
    names = [plan.name_ja for plan in plans]
    return cells.one_of(
        {plan.name_ja: plan for plan in plans if names.count(plan.name_ja) == 1} | {p.code: p for p in plans}
    )


def read_entry(row: Row, tariffs: Tariffs, read_plan: Callable[[str], Plan]) -> Entry | None:
    """Reads and checks one row. Returns None if it has problems, which are recorded on its table."""
    number = row.get("customer_number", values.customer_number, required=True)
    customer = {
        "name": row.get("name", cells.words(200), required=True),
        "kana": row.get("kana", cells.words(200)),
        "email": row.get("email", values.email),
        "phone": row.get("phone", values.phone),
        "postal_code": row.get("postal_code", values.postal_code),
        "address": row.get("address", cells.words(300)),
    }
    point = row.get("supply_point", points.parse_number, required=True)
    plan = row.get("plan", read_plan, required=True)
    fields = {
        "site_address": row.get("site_address", cells.words(300)) or customer["address"],
        "start_date": row.get("start", cells.day, required=True),
        "end_date": row.get("end", cells.day),
        "takeover_date": row.get("billed_until", cells.day),
        "reading_day": row.get("reading_day", values.with_unit("日", cells.whole_number), required=True),
        "payment_method": row.get("payment_method", _payment_method),
        "paper_bill": row.get("paper_bill", cells.yes_or_no),
        "previous_demand_kw": row.get("previous_demand_kw", values.demands),
    }
    agreed = {
        "amperes": row.get("amperes", values.with_unit("A", cells.number)),
        "kva": row.get("kva", values.with_unit("kVA", cells.number)),
        "kw": row.get("kw", values.with_unit("kW", cells.number)),
        "prices": row.get("prices", values.named_values),
        "options": row.get("options", lambda text: cells.normalized(text).lower().split()),
        "adjustment": row.get("adjustment", values.named_values),
        "levy_relief": row.get("levy_relief", values.ratio),
        "lamps_w": row.get("lamps_w", values.device_sizes),
        "appliances_va": row.get("appliances_va", values.device_sizes),
        "dwellings": row.get("dwellings", cells.whole_number),
        "metering_loss": row.get("metering_loss", values.ratio),
        "interest_factor": row.get("interest_factor", values.fraction),
        "baseline": row.get("baseline", values.baseline),
    }
    if not row.is_sound:
        return None
    assert number
    assert point
    assert plan
    contract = Contract(**_given(fields))
    try:
        rules = tariffs.plan_on(plan.pk, contract.billing_start_date).rules
        agreed["bands"] = row.get("bands", lambda text: parse_bands(text, holidays=rules.holidays))
        if not row.is_sound:
            return None
        particulars = Particulars.model_validate(_given(agreed))
        if not rules.companion:
            check_contract(contract, plan=plan, particulars=particulars, tariffs=tariffs)
    except (Refusal, ValidationError) as error:
        for cause in (error if isinstance(error, Refusal) else explain(error)).messages:
            row.refuse(cause)
        return None
    entry = Entry(row, number, _given(customer), point, contract, plan, particulars, bool(rules.companion))
    _warn_of_oddities(entry, tariffs)
    return entry


def _warn_of_oddities(entry: Entry, tariffs: Tariffs) -> None:
    rules = tariffs.plan_on(entry.plan.pk, entry.contract.billing_start_date).rules
    area = points.area_of(entry.point)
    if rules.area and rules.area != area:
        entry.row.warn(
            msg("The point is in {area}, but the plan is for {other}.", area=area, other=rules.area)
        )
    if entry.point[2] != ("0" if rules.voltage is Voltage.LOW else "1"):
        entry.row.warn(msg("The point's third digit suggests another voltage than the plan's."))
    used = rules.size.unit if rules.size and rules.size.measured != "always" else None
    for unit in ("amperes", "kva", "kw"):
        if unit != used and getattr(entry.particulars, unit):
            entry.row.warn(msg("The plan {plan} does not use it.", plan=rules.code), unit)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
