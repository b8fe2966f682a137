"""Statements, built from the Zengin layout's byte positions or from a bank's headings."""

from tests.support.bank import HANAKO, file_of, record


def entry(amount=12048, name=HANAKO, on="080401", kind="11", code="", reference="", remarks="", value=None):
    """A negative amount went out."""
    way = {22: "1" if amount > 0 else "2", 23: kind, 25: f"{abs(amount):012}"}
    texts = {72: code, 82: name, 130: "ﾐｽﾞﾎ", 145: "ﾄｳｷﾖｳ", 160: remarks}
    return {1: "2", 2: reference.zfill(8), 10: on, 16: value or on} | way | texts


def statement(*rows, opening=None, trailer=None, account="0001234"):
    header = {1: "1", 2: "03", 4: "0", 5: "080403", 11: "080401", 17: "080403", 23: "0001", 42: "001"}
    header |= {60: "000", 63: "1", 64: account.zfill(10)}
    came, went = ([int(row[25]) for row in rows if row[22] == way] for way in "12")
    sums = {1: "8", 2: f"{len(came):06}{sum(came):013}{len(went):06}{sum(went):013}", 55: f"{len(rows):07}"}
    if opening is not None:
        header |= {114: f"11{opening:014}"}
        sums |= {40: f"1{opening + sum(came) - sum(went):014}"}
    return file_of([record(200, fields) for fields in (header, *rows, sums | (trailer or {}))])


def table(*lines):
    return "".join(f"{line}\r\n" for line in lines).encode("cp932")


def passbook(*rows, opening=100_000):
    """Each row is a day of April 2026, its words, and yen: negative for money out."""
    lines = ["日付,摘要,お支払金額,お預り金額,残高"]
    for day, words, yen in rows:
        opening += yen
        lines.append(f"2026/4/{day},{words},{-yen if yen < 0 else ''},{yen if yen > 0 else ''},{opening}")
    return table(*lines)
