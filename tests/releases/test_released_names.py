"""Everything that a release offered is still there. Never change a stored `.interface.json.gz` file."""

import gzip
import importlib
import json
import os
import pkgutil
import subprocess
import sys
from unittest import mock

import pytest
from django.contrib import admin
from django.template.loader import get_template
from django.utils import translation

from config._released._table import MODULES, NAMES
from contracts.models import Contract, Customer
from core.messages import Message
from portal.staff._panels import PANELS
from portal.staff.base.panels import Facts
from tests.releases import interface
from tests.support import steps
from tests.support.admin import main_of
from tests.support.shared import ROOT

RELEASES = sorted(interface.FOLDER.glob(f"*{interface.SUFFIX}"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name.removesuffix(interface.SUFFIX))
def released(request):
    return json.loads(gzip.decompress(request.param.read_bytes()))


def fault_of(name, calls):
    try:
        thing = pkgutil.resolve_name(name)
        if signature := calls and interface.signature_of(thing):
            for count, keywords in calls:
                signature.bind(*range(count), **dict.fromkeys(keywords))
    except (ImportError, AttributeError, TypeError) as error:
        return f"{name}: {error}"
    return None


def test_every_released_name_is_there_and_takes_the_released_calls(released):
    faults = [fault for name, calls in released["python"].items() if (fault := fault_of(name, calls))]

    assert len(released["python"]) > 1000
    assert not faults, "\n".join(faults)


def test_every_released_command_route_task_template_and_static_file_is_there(released):
    assert {name.split()[0] for name in released["other"]} == {
        *("command", "route", "task", "template", "tag", "static")
    }
    assert set(released["other"]) - set(interface.other_names(ROOT)) == set()


def test_the_check_notices_a_lost_name_and_a_changed_call():
    assert fault_of("core.money:plain", [[1, []]]) is None
    assert "no attribute" in fault_of("core.money:plainer", [])
    assert "missing a required argument" in fault_of("core.money:plain", [[0, ["amount"]]])
    assert "No module" in fault_of("billing.payments.nothing:here", [])


def test_the_table_points_straight_at_todays_places():
    places = [
        *MODULES.values(),
        *(place.partition(":")[0] for each in NAMES.values() for place in each.values()),
    ]

    assert [place for place in places if importlib.import_module(place).__name__ != place] == []
    assert set(places).isdisjoint(MODULES)


def test_a_former_path_is_the_same_module_so_that_a_patch_reaches_the_code():
    from billing.payments import operations as former

    from billing.receivables import operations

    with mock.patch("billing.payments.operations.record_payment") as patched:
        assert operations.record_payment is patched
    assert former is operations


@pytest.mark.parametrize("module", ["billing.quotes.requests", "contracts.tariffs.life"])
def test_a_former_path_works_as_a_programs_first_import_and_without_django(module):
    program = f"import sys, {module}; sys.exit('django.db' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_a_programs_panels_take_the_places_that_their_ranks_gave_them(retailer, boss, monkeypatch):
    from core.admin.screens import panels_for

    monkeypatch.setitem(PANELS, Customer, list(PANELS[Customer]))
    for title, rank in (("Ours, last", 100), ("Ours, first", -100)):
        panels_for(Customer, rank=rank)(lambda request, record, title=title: [Facts(title, [])])
    steps.add_contracts()

    page = boss.get(f"/admin/contracts/customer/{Customer.objects.get().pk}/change/")

    titles = [panel.title for panel in page.context_data["panels"]]
    assert (titles[0], titles[-1]) == ("Ours, first", "Ours, last")
    assert "Ours, first" in main_of(page).text_content()


def test_a_program_adds_an_action_to_the_contracts_menu():
    from contracts.admin.contracts import ContractScreen

    class Ours(ContractScreen):
        pass

    def ring(screen, request):
        return "rung"

    menu = {"items": ["first", "last"]}

    Ours.add_actions(menu, ring, at=1)

    assert menu["items"] == ["first", "ring", "last"]
    assert Ours(Contract, admin.site).ring(None) == "rung"
    assert not hasattr(ContractScreen, "ring")


def test_a_retailers_own_folder_overrides_a_template(settings, tmp_path):
    (tmp_path / "404.html").write_text("Not here.")
    settings.TEMPLATES = [settings.TEMPLATES[0] | {"DIRS": [tmp_path]}]

    assert get_template("404.html").render() == "Not here."
    assert get_template("403.html").origin.name == str(ROOT / "templates" / "403.html")


def test_every_message_that_a_release_could_store_is_still_shown_in_japanese(released):
    with translation.override("ja"):
        wordings = [
            Message.from_json({"template": key, "values": {}}).template for key in released["messages"]
        ]
        # The catalogue is asked, since a few messages, such as "{place}: {cause}", read alike in both.
        untranslated = [each for each in wordings if each not in translation.trans_real.catalog()._catalog]

    assert len(wordings) > 800
    assert untranslated == []


def test_a_patch_on_a_former_package_reaches_todays_and_is_undone():
    from billing.accounting import books

    original = books.check_books
    with mock.patch("billing.books.check_books") as patched:
        assert books.check_books is patched
    assert books.check_books is original


def test_a_star_import_brings_the_names_that_have_left_the_module():
    names = {}

    exec("from core.admin.formats import *", names)

    assert (names["yen"](-1200), names["badge"].__name__) == ("−¥1,200", "badge")


def test_a_programs_own_copy_of_the_released_settings_still_serves_the_admin(tmp_path):
    (tmp_path / "copied.py").write_text(
        "from config.settings import *\n"
        "del KENSHIN_CARD_PROVIDERS, KENSHIN_OUTBOXES\n"
        "INSTALLED_APPS = ['portal', 'portal.sign_ins', 'billing', 'contracts', 'metering', 'core', 'config',"
        " 'unfold', 'unfold.contrib.filters', 'unfold.contrib.forms', 'django.contrib.admin',"
        " *INSTALLED_APPS[INSTALLED_APPS.index('django.contrib.auth'):]]"
    )
    program = (
        "import django; django.setup(); from django import template, urls; from contracts import notices;"
        "print(urls.reverse('admin:find'), template.loader.get_template('404.html').template.name,"
        " len(notices.OUTBOXES))"
    )
    env = os.environ | {"DJANGO_SETTINGS_MODULE": "copied", "PYTHONPATH": str(tmp_path)}

    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=env, capture_output=True, text=True)

    assert (done.stdout, done.stderr) == ("/admin/find/ 404.html 2\n", "")
