from django.contrib.auth.models import Group, Permission

from core.models import Retailer, User
from portal.staff.base.markup import record_url
from tests.support.admin import staff_with, submit, text_of

ADD_RETAILER, ADD_USER = "/admin/core/retailer/add/", "/admin/core/user/add/"
PASSWORD = "a long enough phrase"


def test_the_retailer_is_entered_once_and_a_doubtful_number_is_only_a_warning(boss):
    assert "T and 13 digits" in text_of(submit(boss, ADD_RETAILER, name="見本", registration_number="123"))

    doubtful = submit(boss, ADD_RETAILER, name="見本", registration_number="T1000000000000")
    assert "fails the check digit" in text_of(doubtful)
    assert boss.get(ADD_RETAILER).status_code == 403

    # With twelve zeros the weighted sum is 0, so the check digit is 9 − 0.
    sound = submit(boss, record_url(Retailer.objects.get()), registration_number="T9000000000000")
    assert "fails the check digit" not in text_of(sound)
    assert Retailer.objects.get().registration_number == "T9000000000000"


def test_a_superuser_adds_staff_to_a_group_and_sets_their_password(boss):
    permission = Permission.objects.get(codename="view_invoice")
    submit(boss, "/admin/auth/group/add/", name="Support", permissions=permission.pk)
    new = {"email": "New@Example.com", "groups": Group.objects.get().pk}

    assert "too short" in text_of(submit(boss, ADD_USER, **new, password1="short", password2="short"))
    submit(boss, ADD_USER, **new, password1=PASSWORD, password2=PASSWORD)
    assert "already exists" in text_of(submit(boss, ADD_USER, **new, password1=PASSWORD, password2=PASSWORD))

    user = User.objects.get(email="new@example.com")
    assert user.is_staff
    assert user.get_all_permissions() == {"billing.view_invoice"}
    submit(boss, f"/admin/core/user/{user.pk}/password/", password1=PASSWORD * 2, password2=PASSWORD * 2)
    assert User.objects.get(pk=user.pk).check_password(PASSWORD * 2)


def test_a_superuser_cannot_lock_themselves_out(boss):
    boss.post(record_url(User.objects.get()), {})

    assert User.objects.filter(is_active=True, is_staff=True, is_superuser=True).exists()


def test_only_a_superuser_changes_sign_ins_and_groups(boss):
    clerk = staff_with("add_user", "change_user", "add_group", "change_group")
    superuser = User.objects.get(is_superuser=True)

    for url in (ADD_USER, record_url(superuser), f"/admin/core/user/{superuser.pk}/password/"):
        assert clerk.post(url).status_code == 403, url
    assert clerk.post(record_url(Group.objects.create(name="Support"))).status_code == 403
