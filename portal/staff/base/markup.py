"""Builds the links, badges and lines of staff's screens. Whatever returns HTML escapes what it is given."""

from collections.abc import Iterable
from typing import Literal

from django.db.models import Model
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from core.formats import NOTHING

Tone = Literal["neutral", "info", "success", "warning", "danger"]


def badge(text: object, tone: Tone = "neutral") -> SafeString:
    return render_to_string("unfold/helpers/label.html", {"text": text, "type": tone})


def lines(texts: Iterable[object]) -> SafeString:
    return format_html_join("", "<div>{}</div>", ((text,) for text in texts))


def columns(texts: Iterable[object]) -> SafeString:
    return format_html('<div class="k-columns">{}</div>', lines(texts))


def in_a_row(texts: Iterable[object]) -> SafeString:
    return format_html('<div class="k-row">{}</div>', lines(texts))


def remark(text: object) -> SafeString:
    return format_html('<span class="k-remark">{}</span>', text)


def list_url(model: type[Model], **filters: object) -> str:
    name = f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"
    return reverse(name, query={key: str(value) for key, value in filters.items()})


def record_url(record: Model, view: str = "change") -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_{view}", args=[record.pk])


def anchor(url: str, text: object) -> SafeString:
    return format_html('<a class="k-link" href="{}">{}</a>', url, text)


def link(record: Model | None, text: object = None) -> str:
    return anchor(record_url(record), text or record) if record else NOTHING
