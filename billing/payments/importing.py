"""Takes a file from any payment channel, told apart by its content."""

from billing.payments import readers
from core import db
from core.imports import Report, Upload, take_file
from core.messages import Message, Refusal, msg
from core.models import ImportedFile


def import_payments(upload: Upload) -> Report:
    def load(file: ImportedFile) -> list[Message]:
        content = upload.content.read()
        for reader in readers.READERS:
            if reader.recognises(content):
                # One at a time, since two files may hold the same payment.
                db.lock("payment files")
                return reader.load(content, file)
        raise Refusal(msg("It is not a payment file of a kind that Kenshin reads."))

    return take_file(upload, kind=ImportedFile.Kind.PAYMENTS, load=load)
