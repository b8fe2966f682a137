from datetime import timedelta
from pathlib import Path

import pytest
import time_machine
from django.contrib.staticfiles import finders
from django.utils import timezone

from contracts.models import Contract, Customer
from core.models import ImportedFile
from core.models.files import StagedChunk
from metering.models import Reading, SupplyPoint
from portal.staff.base.markup import list_url
from portal.staff.system.uploads import TEMPLATES
from tests.support import files, steps
from tests.support.admin import links_of, staff_with, text_of
from tests.support.half_hour_files import as_csv, stored, wide_rows
from tests.support.upload_form import UPLOAD, confirm, preview

CONTRACTS = files.table([files.contract_row()])


def test_a_preview_stores_nothing_and_is_confirmed_once_without_the_file(retailer, boss):
    page = preview(boss, CONTRACTS)

    assert "Contracts: 1 new" in text_of(page)
    assert (Customer.objects.count(), ImportedFile.objects.count()) == (0, 0)

    assert "The file was imported" in text_of(confirm(boss, page))
    assert "already imported" in text_of(confirm(boss, page))
    assert (Customer.objects.count(), StagedChunk.objects.count()) == (1, 0)
    assert b"".join(ImportedFile.objects.get().content()) == CONTRACTS


def test_a_preview_lists_every_problem_and_cannot_be_confirmed(retailer, boss):
    page = preview(boss, files.table([files.contract_row(amperes=35), files.contract_row(start="soon")]))

    assert "does not offer amperes 35" in text_of(page)
    assert '"soon" is not a date' in text_of(page)
    assert 'name="previewed"' not in page.text


def test_a_preview_lapses_and_needs_the_permissions_of_its_kind(retailer, boss):
    page = preview(boss, CONTRACTS)

    assert confirm(staff_with("view_importedfile", "add_importedfile", "add_price"), page).status_code == 403
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert "over a day old" in text_of(confirm(boss, page))
    assert not Customer.objects.exists()


def test_the_form_says_whose_sheet_it_is_and_unknown_points_are_listed(retailer, boss):
    days = ("2026-01-10", "2026-01-11")
    steps.add_contracts(files.contract_row(supply_point="0400000000000000000002"))

    confirm(boss, preview(boss, as_csv(row[1:] for row in wide_rows(*days)), "readings", point=files.POINT))

    assert stored(*days) == [250] * 48
    for model in (Reading, SupplyPoint):
        assert boss.get(list_url(model, state="no_contract")).context_data["cl"].result_count == 1
    # The contract had the wrong point.
    Contract.objects.update(supply_point=Reading.objects.get().supply_point)
    assert boss.get(list_url(Reading, state="no_contract")).context_data["cl"].result_count == 0
    left = boss.get(list_url(SupplyPoint, state="no_contract")).context_data["cl"].result_list
    assert list(left) == list(SupplyPoint.objects.filter(may_lack_contract=True))
    assert [point.number for point in left] == ["0400000000000000000002"]


@pytest.mark.parametrize(("kind", "name", "label"), TEMPLATES, ids=[name for _, name, _ in TEMPLATES])
def test_each_template_is_offered_and_imports_without_a_warning(retailer, boss, kind, name, label):
    content = Path(finders.find(f"kenshin/templates/{name}")).read_bytes()

    outcome = text_of(confirm(boss, preview(boss, content, kind)))

    assert links_of(boss.get(UPLOAD))[str(label)].endswith(name)
    assert content.startswith(b"\xef\xbb\xbf")  # Without it, Japanese Excel reads UTF-8 as CP932.
    assert "The file was imported" in outcome
    assert "Check row" not in outcome
    assert "unknown" not in outcome
