"""The staff admin's look and menu."""

UNFOLD: dict[str, object] = {"SITE_TITLE": "Kenshin", "SITE_HEADER": "Kenshin"}
