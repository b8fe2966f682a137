"""Reads any bank's own statement, as CSV or Excel, by its headings."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import pairwise

from billing.collecting.bank.records import digest, numbered
from billing.collecting.transfers import _statement_cells, _transfer_intake
from billing.collecting.transfers._lines import Kind, Line, Movement, with_balances
from billing.collecting.transfers._statement_headings import Headings, is_known
from billing.collecting.transfers._wording import has_kanji, read_wording
from billing.models._transfers import Layout
from core.messages import Message, Refusal, msg, quoted
from core.models import ImportedFile
from core.tables import Row, Table, cells, stream_table

_SUMMARY = re.compile(r"(?:[合小総累]計|^計|件数|繰越(?:残高)?)(?:金?額)?(?:$|[ :(])|^(?:sub)?total", re.I)
_IN = re.compile(r"入金|預け?入|預か?り|受入|^入$|^1$")
_OUT = re.compile(r"出金|引き?出|引き?落|支払|払出|^[出払]$|^2$")
_CANCELLED = re.compile("取消|訂正|^1$")


def recognises(content: bytes) -> bool:
    try:
        _open(content)
    except Refusal:
        return False
    return True


def load(content: bytes, file: ImportedFile) -> list[Message]:
    return _transfer_intake.take(read_statement(content, on=file.received_date), file)


def read_statement(content: bytes, *, on: date) -> list[Line]:
    """Returns the rows of money in and the cancellations, oldest first whichever way the bank lists them."""
    table, rows = _open(content)
    headings = Headings.among(table.positions)
    read = [(row, movement) for row in rows if (movement := _movement(row, headings, on))]
    table.refuse_if_unsound()
    movements = _oldest_first([movement for _, movement in read])
    if not (headings.money_in or headings.signed or headings.payer):
        _check_directions(read, movements, headings)
        table.refuse_if_unsound()
    lines = with_balances(movements)
    sources = numbered(
        f"transfer:{line.booked_date}:"
        + digest(line.amount, line.code, line.payer, line.value_date, line.is_cancellation, line.balance)
        for line in lines
    )
    return [replace(line, source=source) for line, source in zip(lines, sources, strict=True)]


def _open(content: bytes) -> tuple[Table, Iterator[Row]]:
    def lacking(titles: set[str]) -> list[str]:
        return [] if Headings.among(titles).make_a_statement else ["statement"]

    return stream_table(io.BytesIO(content), [], lacking=lacking, is_own_name=is_known)


def _movement(row: Row, headings: Headings, on: date) -> Movement | None:
    """Reads one row, or returns None for a row that moves no money, such as a total or a footnote."""
    try:
        booked = _statement_cells.day(_day_text(row, headings), on=on)
    except Refusal as refusal:
        if _has_a_sum(row, headings) and not any(_SUMMARY.search(_squeezed(each)) for each in row.cells):
            row.refuse(refusal.message, _day_column(headings))
        return None
    texts = [row.text(title) for title in headings.texts]
    if any(
        re.fullmatch(r"(?:前.{0,4})?繰越(?:残高)?|[合小]計", _squeezed(each))
        for each in [*texts, row.cells[0]]
    ):
        return None
    wording = read_wording(texts)
    change, is_marked = _change(row, headings)
    has_payer = wording.kind is Kind.TRANSFER or (wording.payer and not has_kanji(wording.payer))
    if change is None and row.is_sound and has_payer:
        row.refuse(
            msg("The transfer has no amount."), headings.money_in or headings.signed or headings.amount
        )
    balance = row.get(headings.balance, _statement_cells.yen)
    if not change:
        return None
    kind = wording.kind
    if is_marked or (kind is Kind.RETURNED and change < 0):
        kind = Kind.CANCELLATION
    elif change < 0:
        return Movement(booked, change, balance, None)
    value = row.get(headings.value_day, partial(_value_day, on=on)) or booked
    if max(booked, value) > on:
        cause = msg("A payment cannot be dated {date}, in the future.", date=max(booked, value))
        row.refuse(cause, _day_column(headings) if booked > on else headings.value_day)
    line = Line(
        layout=Layout.TABLE,
        source="",
        booked_date=booked,
        value_date=value,
        amount=abs(change),
        payer=wording.payer,
        payer_code=row.get(headings.code, _code) or wording.payer_code,
        kind=kind,
        place=msg("Row {row}", row=row.number),
    )
    return Movement(booked, -line.amount if line.is_cancellation else change, balance, line)


def _squeezed(text: str) -> str:
    return cells.normalized(text).replace(" ", "")


def _day_column(headings: Headings) -> str:
    return headings.day or headings.day_parts[2] or headings.value_day


def _day_text(row: Row, headings: Headings) -> str:
    if not headings.day and all(headings.day_parts[1:]):
        return _statement_cells.joined_day(*map(row.text, headings.day_parts))
    return row.text(headings.day or headings.value_day)


def _value_day(text: str, *, on: date) -> date | None:
    spelt = cells.normalized(text).strip("()")
    return _statement_cells.day(spelt, on=on) if spelt.strip("-0") else None


def _has_a_sum(row: Row, headings: Headings) -> bool:
    sums = (headings.money_in, headings.money_out, headings.signed, headings.amount)
    return any(letter.isdigit() for title in sums for letter in row.text(title))


def _code(text: str) -> str:
    if len(code := cells.words(100)(cells.normalized(text))) > 10:
        raise Refusal(msg("The payer code {value} has more than ten characters.", value=quoted(text)))
    return code


def _change(row: Row, headings: Headings) -> tuple[int | None, bool]:
    """Returns the yen that came in, negative for what went out, and whether the row cancels money in."""
    is_marked = _CANCELLED.search(cells.normalized(row.text(headings.mark))) is not None
    if not headings.money_in:
        amount = row.get(headings.signed or headings.amount, _statement_cells.yen)
        if amount and _direction(row, headings) < 0:
            amount = -abs(amount)
        return amount, is_marked
    came, went = (row.get(title, _statement_cells.yen) for title in (headings.money_in, headings.money_out))
    if came and went:
        row.refuse(msg("It has both money in and money out."), headings.money_in)
    if came:
        return came, is_marked or came < 0
    # Some banks write money out with a minus sign.
    return (came if went is None else -abs(went)), is_marked


def _direction(row: Row, headings: Headings) -> int:
    """Returns 1 for money in, -1 for money out, and 0 if no column says."""
    for title in headings.directions:
        word = cells.normalized(row.text(title))
        is_in, is_out = bool(_IN.search(word)), bool(_OUT.search(word))
        if is_in != is_out:
            return 1 if is_in else -1
    return 0


def _oldest_first(movements: list[Movement]) -> list[Movement]:
    backwards = movements[::-1]
    if movements and movements[0].day != movements[-1].day:
        return movements if movements[0].day < movements[-1].day else backwards
    return backwards if _breaks(backwards) < _breaks(movements) else movements


def _breaks(movements: Sequence[Movement]) -> int:
    """Counts the rows that do not lead from the balance before them to their own."""
    return sum(
        before.balance is None or before.balance + after.change != after.balance
        for before, after in pairwise(movements)
    )


def _check_directions(
    read: Sequence[tuple[Row, Movement]], movements: Sequence[Movement], headings: Headings
) -> None:
    """Refuses the rows whose direction is unknown.

    A bare amount is money in only if a word, the other rows' signs or the balances show it.
    """
    unstated = [(row, movement) for row, movement in read if not _direction(row, headings)]
    if any(movement.change < 0 for _, movement in unstated) or (headings.balance and not _breaks(movements)):
        return
    for row, _ in unstated:
        row.refuse(msg("Nothing says whether this money came in or went out."), headings.amount)
