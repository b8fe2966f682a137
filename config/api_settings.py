"""Settings for Django REST framework and its OpenAPI schema."""

REST_FRAMEWORK: dict[str, object] = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.access.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.access.TokenMay"],
    "DEFAULT_THROTTLE_CLASSES": [
        "portal.api.access.PublicThrottle",
        "portal.api.access.CustomerThrottle",
        "portal.api.access.StaffThrottle",
    ],
    "DEFAULT_PARSER_CLASSES": ["portal.api.exact_json.Parser"],
    "DEFAULT_RENDERER_CLASSES": ["portal.api.exact_json.Renderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "portal.api.exact_json.AlwaysJson",
    "DEFAULT_SCHEMA_CLASS": "portal.api.describing.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Kenshin",
    "DESCRIPTION": (
        "Send a token as `Authorization: Bearer TOKEN`. Customers make read-only ones under Account in the "
        "portal, and staff issue theirs in the admin.\n\n"
        "Money is whole yen, and other decimals are strings. An `end_date` is excluded. What is missing is "
        "null, never zero. Lists are newest first unless they say otherwise; follow `next` for more. "
        "Text is in Japanese unless you send `Accept-Language: en`."
    ),
    "TAGS": [
        {"name": name}
        for name in ("contracts", "usage", "bills", "payments", "quotes", "imports", "runs", "holds")
    ],
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    # Generated clients name their types after these.
    "ENUM_NAME_OVERRIDES": {
        "StatusEnum": "portal.api.imports.STATUSES",
        "UsageStatusEnum": "portal.api.usage.STATUSES",
        "BillStateEnum": "portal.api.bills.STATES",
        "WayToPayEnum": "portal.api.contracts.WAYS_TO_PAY",
        "PaymentMethodEnum": "portal.api.payments.METHODS",
        "ReceiptMethodEnum": "portal.api.payments.RECORDED_METHODS",
        "HoldReasonEnum": "portal.api.holds.REASONS",
        "EstimateMethodEnum": "portal.api.holds.METHODS",
    },
}
