"""Kenshin's Celery worker, started so that a test can watch it: `python -m tests.faults.worker ARGUMENTS`.

Its clock starts at a fixed time, it keeps a journal of its tasks, and for a control it can leave locks out.
"""

import json
import os
import re
import sys
from datetime import date, datetime
from pathlib import Path

import time_machine
from celery import signals
from celery.__main__ import main
from django.db import connection

from config.celery import app

HOME = Path(os.environ["KENSHIN_HOME"])


def note(event, name, **more):
    with (HOME / "journal").open("a") as journal:
        journal.write(json.dumps({"event": event, "name": name, **more}) + "\n")


@signals.worker_ready.connect
def _list_tasks(**_):
    for name, task in app.tasks.items():
        if not name.startswith("celery.") and task.__module__ != __name__:
            note("registered", name)


@signals.before_task_publish.connect
def _sent(sender, **_):
    note("sent", sender)


@signals.task_postrun.connect
def _finished(task, state, retval, **_):
    note("finished", task.name, error="" if state == "SUCCESS" else f"{type(retval).__name__}: {retval}")


@signals.task_prerun.connect
def _leave_out_locks(**_):
    rewrites = json.loads((HOME / "rewrites").read_text())

    def rewrite(execute, sql, *more):
        for pattern, replacement in rewrites:
            sql = re.sub(pattern, replacement, sql)
        return execute(sql, *more)

    connection.execute_wrappers[:] = [rewrite] if rewrites else []


@app.task(name="staff.record_payment")
def record_payment(invoice_id, on):
    from billing.models import Invoice
    from billing.receivables import operations
    from tests.support.payments import receipt

    invoice = Invoice.objects.get(pk=invoice_id)
    operations.record_payment(receipt(invoice, invoice.total, on), on=date.fromisoformat(on))


@app.task(name="staff.approve_termination")
def approve_termination(invoice_id, on, user_id):
    from billing.collecting.dunning import operations
    from billing.models import Invoice
    from core.models import User

    invoice, user = Invoice.objects.get(pk=invoice_id), User.objects.get(pk=user_id)
    operations.approve_termination(invoice, on=date.fromisoformat(on), by=user)


if __name__ == "__main__":
    # So that pg_stat_activity tells which process has which connection.
    os.register_at_fork(after_in_child=lambda: os.environ.update(PGAPPNAME=str(os.getpid())))
    time_machine.travel(datetime.fromisoformat(os.environ["FAULTS_NOW"])).start()
    sys.exit(main())
