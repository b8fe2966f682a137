"""Lets a module's constants hold messages, which are translated only when they are shown."""

from typing import cast

from django.utils.functional import Promise, lazy

from core.language import localize
from core.messages import Message

_localize_lazily = lazy(localize, str)


def localized(message: Message) -> Promise:
    """Does for a `Message` what `gettext_lazy` does for a string."""
    return cast(Promise, _localize_lazily(message))
