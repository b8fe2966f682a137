from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.models import Customer, Price
from core.models import ImportedFile
from core.models.files import StagedChunk
from tests.support import files, steps
from tests.support.admin import submit, text_of
from tests.support.upload_form import UPLOAD, confirm


def preview(client, contents, kind="contracts"):
    chosen = [SimpleUploadedFile(name, content) for name, content in contents.items()]
    return submit(client, UPLOAD, kind=kind, file=chosen)


def row(number, **cells):
    return files.contract_row(customer_number=f"C{number}", supply_point=f"04{number:020}", **cells)


def test_each_file_has_its_own_outcome_and_the_ready_ones_are_imported_once(retailer, boss):
    known = files.table([row(4)])
    confirm(boss, preview(boss, {"known.csv": known}))
    good = {"a.csv": files.table([row(1)]), "c.csv": files.table([row(3)])}

    page = preview(boss, good | {"b.csv": files.table([row(2, amperes=35)]), "d.csv": known})

    for said in ("a.csv Ready", "b.csv Cannot", "amperes 35", "d.csv Imported before", "Import 2 of 4 files"):
        assert said in text_of(page)
    assert Customer.objects.count() == 1
    assert "Files imported: 2 of 2." in text_of(confirm(boss, page))
    assert "c.csv: This preview was already imported" in text_of(confirm(boss, page))
    assert sorted(Customer.objects.values_list("number", flat=True)) == ["C1", "C3", "C4"]
    assert (ImportedFile.objects.count(), StagedChunk.objects.count()) == (3, 0)


def test_files_go_in_by_name_and_a_copy_counts_once(retailer, boss):
    early, late = (files.prices(f"levy,2040-01,2040-01,{yen}") for yen in ("3.5", "4.5"))

    said = text_of(
        confirm(boss, preview(boss, {"10月.csv": late, "9月.csv": early, "11月.csv": late}, "prices"))
    )

    assert str(Price.objects.latest("pk").value).startswith("4.5")
    assert "11月.csv: Already imported" in said
    assert "Files imported: 2 of 3." in said


def test_a_file_that_is_refused_after_its_preview_does_not_stop_the_others(retailer, boss):
    page = preview(boss, {"a.csv": files.table([row(1)]), "b.csv": files.table([row(2)])})
    steps.add_contracts(row(1) | {"customer_number": "D1", "start": "2025-01-10"})

    said = text_of(confirm(boss, page))

    assert "a.csv: The file was refused" in said
    assert sorted(Customer.objects.values_list("number", flat=True)) == ["C2", "D1"]


def test_bad_choices_are_named_and_leave_nothing(retailer, boss):
    assert "b.csv: The submitted file is empty" in text_of(preview(boss, {"a.csv": b"x", "b.csv": b""}))
    assert "None of the files can be imported" in text_of(preview(boss, {"a.csv": b"x", "b.csv": b"y"}))
    assert "This field is required" in text_of(preview(boss, {}))
    assert (ImportedFile.objects.count(), StagedChunk.objects.count()) == (0, 0)
