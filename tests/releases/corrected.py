"""The figures that earlier releases exported wrongly, put right from what else they exported."""

from decimal import Decimal


def exports(recorded):
    return {
        line: _with_the_ledgers_levy(rows) if line.startswith("export_report sales") else rows
        for line, rows in recorded["exports"].items()
    }


def _with_the_ledgers_levy(rows):
    """The levy without tax differed from the ledger's. The rounding row takes the difference."""
    by_label = {row[0]: row for row in rows if row}
    short = Decimal(by_label["Renewable levy collected"][2]) - Decimal(by_label["Renewable energy levy"][6])
    moved = {"Renewable energy levy": short, "Rounding of tax, once per invoice": -short}
    return [
        [*row[:5], str(Decimal(row[5]) - yen), str(Decimal(row[6]) + yen)]
        if row and (yen := moved.get(row[0]))
        else row
        for row in rows
    ]
