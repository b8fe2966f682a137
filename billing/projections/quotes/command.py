"""`kenshin quote`: JSON Lines in, JSON Lines out. It starts neither Django nor a database."""

import argparse
import codecs
import contextlib
import io
import json
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, BinaryIO

from billing.projections.quotes.requests import FindTariff, in_catalogue, quote

HELP = "Price JSON Lines requests: one result a line, in order."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the requests, or - for standard input")
    parser.add_argument(
        "--database", action="store_true", help="use the database's published plans, not the shipped ones"
    )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="kenshin quote", description=HELP)
    add_arguments(parser)
    return quote_file(parser.parse_args(arguments).file)


def quote_file(name: str, find_tariff: FindTariff = in_catalogue) -> int:
    """Prices each request in the file, prints the results, and returns the exit status."""
    refused = 0
    with contextlib.ExitStack() as stack:
        try:
            source = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
        except OSError as error:
            print(f"{name}: cannot be opened: {error.strerror}.", file=sys.stderr)
            return 1
        for number, line in enumerate(_as_text(source), start=1):
            if not line.strip():
                continue
            result = _quote_line(line, number, find_tariff)
            if "error" in result:
                refused += 1
                print(f"{name}, line {number}: {result['error']}", file=sys.stderr)
            text = json.dumps(result, ensure_ascii=False, default=str)
            sys.stdout.buffer.write(text.encode(errors="backslashreplace") + b"\n")
            sys.stdout.buffer.flush()
    return 1 if refused else 0


def _as_text(source: BinaryIO) -> io.TextIOWrapper:
    """Decodes the stream as UTF-8, or as the UTF-16 that Windows PowerShell writes."""
    assert isinstance(source, io.BufferedReader)
    is_utf16 = source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return io.TextIOWrapper(source, encoding="utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def _quote_line(line: str, number: int, find_tariff: FindTariff) -> dict[str, Any]:
    if "\ufffd" in line:
        return {"id": None, "error": f"Line {number} is not UTF-8 text."}
    try:
        # Decimals keep every digit, and NaN and Infinity reach validation, which names their field.
        document = json.loads(line, parse_float=Decimal, parse_constant=Decimal)
    except json.JSONDecodeError as error:
        return {"id": None, "error": f"Line {number} is not JSON: {error.msg} at column {error.colno}."}
    except (RecursionError, InvalidOperation, ValueError):
        return {"id": None, "error": f"Line {number} is nested too deeply, or has too long a number."}
    return quote(document, find_tariff)
