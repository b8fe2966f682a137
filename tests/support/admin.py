"""Reading and filling in the admin's pages as a browser would."""

import uuid

import lxml.html
from django.conf import settings
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.test import Client

from core.models import User


def signed_in(user, language="en"):
    client = Client()
    client.force_login(user)
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = language
    return client


def staff_with(*codenames):
    user = User.objects.create_user(f"{uuid.uuid4().hex}@example.com", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    return signed_in(user)


def main_of(response):
    assert response.status_code == 200
    return lxml.html.fromstring(response.text).get_element_by_id("main")


def text_of(response):
    """What the page says, without its menu."""
    return " ".join(" ".join(main_of(response).itertext()).split())


def links_of(response):
    return {" ".join(a.text_content().split()): a.get("href") for a in main_of(response).iter("a")}


def form_values(client, url):
    (form,) = main_of(client.get(url)).xpath(".//form[@method='post']")
    return dict(form.form_values())


def submit(client, url, **changes):
    """Opens the page, changes these fields, and sends its form."""
    return client.post(url, form_values(client, url) | changes, follow=True)


def in_role(role, language="en"):
    """Needs `install_roles`."""
    user = User.objects.create_user(f"{role.name.lower()}@example.com", is_staff=True)
    user.groups.add(role.group())
    return signed_in(user, language)


def screens():
    return admin.site._registry.items()


def actions(listed):
    """Those in dropdowns too."""
    return [name for entry in listed for name in (entry["items"] if isinstance(entry, dict) else [entry])]
