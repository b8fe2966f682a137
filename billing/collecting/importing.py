"""Takes a file from any payment channel, told apart by its content."""

from billing.collecting import readers
from core import locks
from core.imports import Report, Upload, take_file
from core.locks import Lock
from core.messages import Message, Refusal, msg
from core.models import ImportedFile


def import_payments(upload: Upload) -> Report:
    def load(file: ImportedFile) -> list[Message]:
        content = upload.content.read()
        for reader in readers.READERS:
            if reader.recognises(content):
                # One at a time, since two files may hold the same payment.
                locks.take(Lock.PAYMENT_FILES)
                return reader.load(content, file)
        raise Refusal(
            msg("It is not a payment file of a kind that Kenshin reads."),
            msg(
                "Kenshin reads Zengin debit results (type 91), transfer notices (type 01) and account "
                "statements (type 03), a bank's own CSV statement, and convenience-store payment data."
            ),
            msg(
                "A CSV statement needs a row of headings with a date (such as 日付), the money in "
                "(such as 入金金額 or 入出金) and the payer (such as 摘要)."
            ),
        )

    return take_file(upload, kind=ImportedFile.Kind.PAYMENTS, load=load)
