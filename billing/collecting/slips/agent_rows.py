"""The rows of an agent's payment data (収納データ), in 電算システム's layout."""

import io
import re
from dataclasses import dataclass
from datetime import date
from enum import Enum

from billing.collecting.slips import barcodes
from billing.receivables.operations import check_amount
from core.messages import Refusal, msg, quoted
from core.tables import Column, Row, Table, cells, read_table

BARCODE = "バーコード情報"
AMOUNT = "金額"
_KIND, _DATE, _TIME, _CREATED = "種別", "収納日", "収納時刻", "データ作成日"
_CHAIN, _CHAIN_NAME, _STORE = "コンビニ本部コード", "コンビニ名", "コンビニ店舗コード"
_REQUIRED = (_KIND, _DATE, _TIME, BARCODE, AMOUNT, _CHAIN, _STORE)
_OPTIONAL = (_CHAIN_NAME, _CREATED, "ユーザー使用欄１", "ユーザー使用欄２", "印紙フラグ", "振込日")
_COLUMNS = [Column(name, required=name in _REQUIRED) for name in (*_REQUIRED, *_OPTIONAL)]


class Kind(Enum):
    PRELIMINARY = "01"
    CONFIRMED = "02"
    WITHDRAWN = "03"
    POSTAL = "12"
    POSTAL_CORRECTION = "22"
    REAL_TIME = "81"

    @property
    def is_postal(self) -> bool:
        return self in (Kind.POSTAL, Kind.POSTAL_CORRECTION)


@dataclass(frozen=True)
class Entry:
    row: Row
    kind: Kind
    barcode: str
    amount: int
    paid_date: date
    store: str
    identity: str
    """The same in every row about one payment."""
    source: str
    """The identity; a correction adds its day, so that the latest version sorts last."""


def read(content: bytes, *, on: date) -> tuple[Table, list[Entry]]:
    table = read_table(io.BytesIO(content), _COLUMNS)
    entries = [entry for row in table.rows if (entry := _entry(row, on))]
    table.refuse_if_unsound()
    return table, entries


def _entry(row: Row, on: date) -> Entry | None:
    kind = row.get(_KIND, _kind, required=True)
    if kind is None:
        return None
    paid_date = row.get(_DATE, cells.day, required=True)
    time = "" if kind.is_postal else row.get(_TIME, _time, required=True)
    barcode = row.get(BARCODE, _barcode, required=True)
    amount = row.get(AMOUNT, _amount, required=True)
    chain, store = row.get(_CHAIN, _code, required=True), row.get(_STORE, _code, required=True)
    name = row.get(_CHAIN_NAME, cells.words(100)) or chain
    corrected = row.get(_CREATED, cells.day, required=True) if kind is Kind.POSTAL_CORRECTION else None
    if not (row.is_sound and paid_date and barcode and amount):
        return None

    if paid_date > on:
        row.refuse(msg("A payment cannot be dated {date}, in the future.", date=paid_date), _DATE)
    if kind.is_postal:
        # The agent rewrites the barcode's date and amount, since a post office does not read them.
        identity = f"postal:{barcodes.slip_part(barcode)}:{paid_date}:{chain}:{store}"
    else:
        _check_scanned(row, barcode, amount)
        identity = f"store:{barcode}:{paid_date}:{time}:{chain}:{store}"
    source = f"{identity}/{corrected}" if corrected else identity
    return Entry(row, kind, barcode, amount, paid_date, f"{name} {store}", identity, source)


def _check_scanned(row: Row, barcode: str, amount: int) -> None:
    if not barcodes.passes_check(barcode):
        row.refuse(msg("The barcode fails its check digit."), BARCODE)
    elif (printed := barcodes.amount(barcode)) != amount:
        cause = msg("It is {amount} yen, but the barcode says {printed}.", amount=amount, printed=printed)
        row.refuse(cause, AMOUNT)


# A spreadsheet drops leading zeros, so none of these depends on them.


def _kind(text: str) -> Kind:
    return cells.one_of({kind.value: kind for kind in Kind})(cells.normalized(text).zfill(2))


def _time(text: str) -> str:
    digits = re.sub(r"\A([0-9]{1,2}):([0-9]{2})(?::00)?\Z", r"\1\2", cells.normalized(text)).zfill(4)
    if not re.fullmatch(r"(?:[01][0-9]|2[0-3])[0-5][0-9]", digits):
        raise Refusal(msg("{value} is not a time such as 1815.", value=quoted(text)))
    return digits


def _code(text: str) -> str:
    code = cells.normalized(text).upper()
    if not re.fullmatch(r"[0-9A-Z]{1,20}", code):
        raise Refusal(msg("{value} is not a code of digits and letters.", value=quoted(text)))
    return code.lstrip("0") or "0"


def _barcode(text: str) -> str:
    digits = cells.normalized(text).upper().removeprefix("EAN")
    if not re.fullmatch(r"91[0-9]{42}", digits):
        raise Refusal(msg("{value} is not EAN and 44 digits that start with 91.", value=quoted(text)))
    return digits


def _amount(text: str) -> int:
    amount = cells.whole_number(text)
    check_amount(amount)
    return amount
