"""Shows messages and bilingual data in the active language."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import get_language, gettext

from core.messages import Message, Text


def localize(wording: Message | Text | Mapping[str, Any]) -> str:
    """Returns a `Text`, a `Message` or a stored `Message` as a string in the active language."""
    if isinstance(wording, Text):
        return wording.in_language(get_language())
    message = wording if isinstance(wording, Message) else Message.from_json(wording)
    return message.render(gettext)
