"""Watches every test, and fails one in which a transaction takes locks against `core.locks.ORDER`."""

import sys
import threading

import pytest
from django.db import connection, transaction

from core import locks
from core.locks import ORDER, Rows
from tests.support.shared import ROOT

# These wrap many of the product's transactions in one of their own, which no other process ever meets.
_WRAPPERS = (str(ROOT / "tests"), str(ROOT / "config" / "demo"))


class _Transaction(threading.local):
    def __init__(self):
        self.depth, self.held = 0, []


class Watcher:
    def __init__(self):
        self.faults, self._now = [], _Transaction()

    def took(self, lock):
        held = self._now.held
        if self._now.depth and lock not in held:
            later = (each for each in held if ORDER.index(each) > ORDER.index(lock))
            self.faults += [f"{lock} was taken after {each}" for each in later]
            held.append(lock)

    def watch_sql(self, execute, sql, *more):
        if isinstance(sql, str):
            if sql.startswith(f"INSERT INTO {Rows.CUSTOMERS_MONEY.value}"):
                self.took(Rows.CUSTOMERS_MONEY)
            elif sql.startswith(f'SELECT "{Rows.CONTRACTS.value}".') and "FOR NO KEY UPDATE" in sql[-60:]:
                self.took(Rows.CONTRACTS)
        return execute(sql, *more)

    def watching_lock(self, take):
        def watched(lock, *subject):
            self.took(lock)
            take(lock, *subject)

        return watched

    def watching_enter(self, enter):
        def watched(block):
            enter(block)
            caller = sys._getframe(1)
            # As a decorator, it is entered by contextlib.
            code = getattr(caller.f_locals.get("func"), "__code__", caller.f_code)
            if self._now.depth or not (block._from_testcase or code.co_filename.startswith(_WRAPPERS)):
                self._now.depth += 1

        return watched

    def watching_exit(self, leave):
        def watched(block, *error):
            if self._now.depth:
                self._now.depth -= 1
            if not self._now.depth:
                self._now.held = []
            return leave(block, *error)

        return watched


@pytest.fixture(autouse=True)
def lock_order():
    watcher, atomic = Watcher(), transaction.Atomic
    with pytest.MonkeyPatch.context() as patch, connection.execute_wrapper(watcher.watch_sql):
        patch.setattr(locks, "take", watcher.watching_lock(locks.take))
        patch.setattr(locks, "share", watcher.watching_lock(locks.share))
        patch.setattr(atomic, "__enter__", watcher.watching_enter(atomic.__enter__))
        patch.setattr(atomic, "__exit__", watcher.watching_exit(atomic.__exit__))
        yield watcher
    assert watcher.faults == []
