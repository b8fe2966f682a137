import zlib

import pytest
from django.db import transaction

from billing.receivables.locks import lock_customers
from core import locks
from core.locks import ORDER, Lock, Rows


def test_the_order_has_a_place_for_every_lock():
    assert sorted(ORDER, key=str) == sorted([*Lock, *Rows], key=str)


def test_a_lock_keeps_the_key_that_an_earlier_release_waits_on():
    assert Lock.CONTRACTS.key() == zlib.crc32(b"contracts")
    assert Lock.TOKENS.key(7) == zlib.crc32(b"tokens of 7")
    assert Lock.BILLING.key() == 0x4B454E53_00000001


@pytest.mark.parametrize("is_in_order", [True, False])
def test_control_the_watcher_notices_locks_that_are_out_of_order(db, lock_order, is_in_order):
    steps = [lambda: locks.take(Lock.CONTRACTS), lambda: lock_customers([1])]
    # Compiled under another file name, since the watcher passes over a test's own transactions.
    product = compile("with transaction.atomic():\n    for step in steps: step()", "product.py", "exec")

    exec(product, {"transaction": transaction, "steps": steps if is_in_order else steps[::-1]})

    noticed, lock_order.faults = lock_order.faults, []
    assert noticed == ([] if is_in_order else ["Lock.CONTRACTS was taken after Rows.CUSTOMERS_MONEY"])
