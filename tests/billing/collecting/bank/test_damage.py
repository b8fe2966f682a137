from hypothesis import given, settings
from hypothesis import strategies as st

from billing.collecting.importing import import_payments
from billing.models import Account
from core.imports import preview
from tests.support import steps
from tests.support.bank import NUMBER, debit, notice, request, result, transfer
from tests.support.payments import booked

_SOUND = (result(debit()), notice(transfer(12000, code="0000000001"), transfer(48)))
_BYTES = st.sampled_from(b"01289 \r\n\x00\x81\xb1\xff")


@st.composite
def damaged(draw):
    """A byte is changed, added or lost, or the rest of the file is."""
    content = draw(st.sampled_from(_SOUND))
    at = draw(st.sampled_from(range(len(content))))
    byte = bytes([draw(_BYTES)])
    before, after = content[:at], content[at + 1 :]
    changed = before + byte + after
    return draw(st.sampled_from([changed, changed, before + byte + content[at:], before + after, before]))


def test_a_damaged_file_is_refused_whole_or_brings_exactly_the_sound_files_money(debited):
    request()
    seen = set()

    def take(upload):
        report = import_payments(upload)
        assert booked(Account.BANK) == {"refused": 0, "imported": 12048}[report.status]
        assert NUMBER not in steps.said(report)
        return report

    @settings(max_examples=settings().max_examples // 2)
    @given(damaged())
    def check(content):
        seen.add(preview(take, steps.upload(content, received="2026-04-07")).status)

    check()
    assert seen == {"refused", "imported"}
