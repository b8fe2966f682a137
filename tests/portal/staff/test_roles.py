import re

import lxml.html
from django.contrib.auth.models import Group, Permission

from billing.models import Invoice
from config import setup
from core import roles
from core.models import AuditEntry, ImportedFile, User
from core.roles import PERMISSIONS, Role, install_roles
from portal._importers import IMPORTERS
from portal.staff.base.markup import list_url, record_url
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.menu import MENU
from tests.support import steps
from tests.support.admin import actions, in_role, main_of, screens, signed_in, submit, text_of
from tests.support.shared import ROOT

# Their screens ask whether someone is a superuser, so no group is offered these.
ONLY_SUPERUSERS = {"core.add_user", "core.change_user", "auth.add_group", "auth.change_group"}


def existing():
    return {".".join(each) for each in Permission.objects.values_list("content_type__app_label", "codename")}


def asked_for():
    """By screens, their buttons and uploads, and wherever else the source names one, as the API's does."""
    for model, screen in screens():
        verbs = ["view"] if isinstance(screen, ReadOnlyScreen) else ["view", "add", "change"]
        yield from (f"{model._meta.app_label}.{verb}_{model._meta.model_name}" for verb in verbs)
        for inline in (each.model._meta for each in screen.inlines):
            yield from (
                f"{inline.app_label}.{verb}_{inline.model_name}" for verb in inline.default_permissions
            )
        version = getattr(screen, "version_model", model)._meta.model_name
        for name in actions([*screen.actions_list, *screen.actions_detail]):
            yield getattr(screen, name).permission.format(version)
    for importer in IMPORTERS.values():
        yield from importer.permissions
    for app in ("billing", "config", "contracts", "core", "metering", "portal"):
        for path in set((ROOT / app).rglob("*.py")) - {ROOT / "core" / "roles.py"}:
            yield from re.findall(r'"(\w+\.\w+_\w+)"', path.read_text())


def test_every_permission_that_opens_something_is_placed_on_purpose(db):
    in_a_role = set().union(*PERMISSIONS.values())

    assert set(asked_for()) & existing() == in_a_role | roles.IN_NO_ROLE | ONLY_SUPERUSERS
    assert not in_a_role & (roles.IN_NO_ROLE | ONLY_SUPERUSERS)
    assert PERMISSIONS[Role.AUDITOR] == {each for each in set(asked_for()) & existing() if ".view_" in each}


def test_only_billing_moves_money_and_only_a_tariff_manager_sets_prices():
    def holders(permission):
        return [role for role in Role if permission in PERMISSIONS[role]]

    for name in (
        "add_payment",
        "add_refund",
        "write_off",
        "add_billrun",
        "download_debitrequest",
        "add_mandate",
    ):
        assert holders(f"billing.{name}") == [Role.BILLING]
    for name in ("add_price", "publish_planversion", "publish_termsversion"):
        assert holders(f"contracts.{name}") == [Role.TARIFF_MANAGER]
    assert Role.TARIFF_MANAGER not in holders("contracts.view_customer")


def test_init_puts_the_roles_right_and_leaves_members_and_other_groups_alone(db):
    install_roles()
    user, own = User.objects.create_user("clerk@example.com"), Group.objects.create(name="Support")
    stray = Permission.objects.get(codename="add_refund")
    own.permissions.add(stray)
    Role.SUPPORT.group().permissions.set([stray])
    user.groups.add(Role.SUPPORT.group())

    setup.migrate()

    assert user.get_all_permissions() == PERMISSIONS[Role.SUPPORT]
    assert list(own.permissions.all()) == [stray]
    entries = AuditEntry.objects.count()
    install_roles()
    assert AuditEntry.objects.count() == entries


def test_a_superuser_ticks_a_role_and_cannot_edit_one(boss):
    install_roles()
    user = User.objects.create_user("clerk@example.com", is_staff=True)

    submit(boss, record_url(user), groups=Role.BILLING.group().pk)

    assert signed_in(user).get(list_url(Invoice)).status_code == 200
    page = text_of(boss.get(record_url(Role.BILLING.group())))
    assert "clerk@example.com" in page
    assert "Invoice: see" in page
    assert boss.post(record_url(Role.BILLING.group()), {"name": "x"}).status_code == 403


def test_every_permission_on_offer_has_a_japanese_name_of_its_own(db):
    boss = signed_in(User.objects.create_superuser("boss@example.com"), "ja")

    ticks = main_of(boss.get("/admin/auth/group/add/")).xpath(".//label[input[@name='permissions']]")

    names = [tick.text_content().strip() for tick in ticks]
    assert len(set(names)) == len(roles.IN_NO_ROLE.union(*PERMISSIONS.values()))
    assert "請求書: 閲覧" in names
    assert [name for name in names if re.search("[a-z]", name)] == []


def test_a_tariff_manager_cannot_read_customers_from_an_imported_file(retailer):
    install_roles()
    steps.add_contracts()
    file = ImportedFile.objects.get(kind="contracts")
    original, manager, auditor = (
        record_url(file, "download"),
        in_role(Role.TARIFF_MANAGER),
        in_role(Role.AUDITOR),
    )

    assert "You may not see" in text_of(manager.get(original, follow=True))
    assert "髙橋" in auditor.get(original).getvalue().decode()
    for page in (list_url(ImportedFile), record_url(file)):
        assert ["You may not see" in text_of(each.get(page)) for each in (manager, auditor)] == [True, False]


def test_the_menu_is_in_the_readers_language_and_offers_only_what_they_may_open(db):
    def menu(client):
        links = lxml.html.fromstring(client.get("/admin/").text).xpath("//*[@id='nav-sidebar-apps']//a")
        return {link.get("href"): link[-1].text for link in links}

    install_roles()
    superuser = User.objects.create_superuser("boss@example.com")
    english, japanese = (menu(signed_in(superuser, language)) for language in ("en", "ja"))

    assert (
        english.keys() == japanese.keys() == {str(item["link"]) for group in MENU for item in group["items"]}
    )
    assert (english[list_url(Invoice)], japanese[list_url(Invoice)]) == ("Invoices", "請求書")
    assert menu(in_role(Role.AUDITOR)) == english
    tariffs = ["Plans", "Terms", "Prices", "Price outlook", "Reference plans"]
    assert list(menu(in_role(Role.TARIFF_MANAGER)).values()) == ["Today's work", "Imports", *tariffs]
