"""A fictional agent, and its payment data."""

from billing.collecting.importing import import_payments
from billing.collecting.slips.operations import issue_due_slips
from billing.models.slips import Slip, SlipAgent
from tests.support import steps
from tests.support.payments import day

HEADER = (
    "種別,収納日,収納時刻,バーコード情報,ユーザー使用欄１,ユーザー使用欄２,印紙フラグ,金額,"
    "コンビニ本部コード,コンビニ名,コンビニ店舗コード,振込日,データ作成日"
)
FOREIGN = "91912345000000000000000012345026053100084329"
"""A sound barcode for 8,432 yen that no slip here has."""


def add_agent():
    return SlipAgent.objects.create(name="見本収納サービス", issuer_code="912345", biller_code="67890")


def first_slip(on="2026-02-12"):
    assert issue_due_slips(on=day(on)) == 1
    return Slip.objects.latest("pk")


def row(kind, barcode, *, paid="20260301", time="0905", store="001234", amount=None, created="20260305"):
    amount = int(barcode[37:43]) if amount is None else amount
    return f'{kind},{paid},{time},EAN{barcode},0,0,0,{amount},010,"見本マート",{store},0,{created}'


def data(*rows):
    return "\r\n".join([HEADER, *rows, ""]).encode("cp932")


def take(content, received="2026-03-31"):
    return import_payments(steps.upload(content, received=received))


def send(*rows):
    return steps.accepted(take(data(*rows)))
