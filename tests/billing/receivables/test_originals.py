from cryptography.fernet import Fernet

from billing.collecting.importing import import_payments
from core.models import FileChunk
from portal.staff.base.markup import record_url
from tests.support.admin import staff_with
from tests.support.steps import breaches, command, upload

CONTENT = b"a refused file with the account number 7654321"


def test_a_payment_files_original_is_encrypted_and_survives_a_change_of_key(retailer, settings):
    file = import_payments(upload(CONTENT)).file

    settings.KENSHIN_ENCRYPTION_KEYS = [Fernet.generate_key().decode()]
    assert command("reencrypt_secrets").status == 0
    settings.SECRET_KEY = "another key altogether"

    assert b"7654321" not in bytes(FileChunk.objects.get().data)
    assert b"".join(file.content()) == CONTENT
    assert breaches() == []


def test_downloading_it_needs_leave_to_see_account_numbers(retailer):
    url = record_url(import_payments(upload(CONTENT)).file, "download")

    assert staff_with("view_importedfile").get(url).status_code == 302
    assert staff_with("view_importedfile", "download_debitrequest").get(url).getvalue() == CONTENT
