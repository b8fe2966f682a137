"""Every address, found from the root URLconf and the middleware that answers probes."""

import functools

from django.contrib import admin
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from config.monitoring.middleware import ProbeMiddleware

API_ROOT = "/api/v1/"


def routes():
    """Each as a template, such as `/bills/{number}/pdf/`."""
    probes = ProbeMiddleware(None)._routes
    return list(dict.fromkeys([*_templates(get_resolver().url_patterns, "/"), *probes]))


def _templates(patterns, prefix):
    for each in patterns:
        for text, parts in normalize(each.pattern.regex.pattern):
            template = prefix + text % {part: f"{{{part}}}" for part in parts}
            if isinstance(each, URLResolver):
                yield from _templates(each.url_patterns, template)
            else:
                yield template


@functools.cache
def screens():
    """The admin's, by their part of an address, such as `billing/invoice`."""
    return {f"{each.opts.app_label}/{each.opts.model_name}": each for each in admin.site._registry.values()}


def screen_of(route):
    """The screen's name and the rest of the route, or None."""
    match route.split("/", 4):
        case ["", "admin", app, model, rest] if f"{app}/{model}" in screens():
            return f"{app}/{model}", rest
