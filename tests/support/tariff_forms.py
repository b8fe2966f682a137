"""Filling in the forms of plans and terms as a browser would."""

from collections import defaultdict

from contracts.models import Plan
from portal.staff.base.markup import record_url
from tests.support.admin import main_of


def plan_url(code, view="change"):
    return record_url(Plan.objects.get(code=code), view)


def typed_in(response):
    """What the page's form would send. Its blank rows are not part of it."""
    (form,) = main_of(response).xpath(".//form[@method='post']")
    for blank in form.xpath(".//template"):
        blank.drop_tree()
    typed = defaultdict(list)
    for name, value in form.form_values():
        if name != "csrfmiddlewaretoken":
            typed[name].append(value or "")
    return dict(typed)


def send(client, url, typed):
    return client.post(url, typed, follow=True)


def revise(client, owner, effective_date, changes=None):
    """Saves a draft of a plan or a terms set; a plan may be given by its code."""
    url = plan_url(owner, "revise") if isinstance(owner, str) else record_url(owner, "revise")
    return send(client, url, typed_in(client.get(url)) | {"effective_date": effective_date} | (changes or {}))


def errors_of(response):
    """By the field that each is shown at."""
    return {
        error.xpath("ancestor::*[@data-field]")[-1].get("data-field"): error.text
        for error in main_of(response).find_class("k-error")
    }
