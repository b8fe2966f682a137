"""Where each set of terms provides for agreed usage, by the terms' code."""

from billing.models.checks import Estimate

Method = Estimate.Method

_AGREEMENT = {"kyushu-low-voltage": "20(6)", "chubu-low-voltage": "25(4)", "tokyo-high-voltage": "22(3)"}
_METHODS = {
    "kyushu-low-voltage": {
        Method.FILL_GAPS: "附則3",
        Method.EVEN_SPREAD: "附則3",
        Method.PREVIOUS_MONTH: "別表8(1)イ",
        Method.LAST_YEAR: "別表8(1)イ",
        Method.THREE_MONTHS: "別表8(1)ロ",
        Method.EQUIPMENT: "別表8(2)",
        Method.NEW_METER: "別表8(3)",
        Method.REFERENCE_METER: "別表8(4)",
        Method.METER_ERROR: "別表8(5)",
    }
}


def article_for(terms_code: str, method: Estimate.Method) -> str:
    """Returns the article of the terms that provides for the method, or an empty string if none does.

    Terms that name no methods leave them to agreement.
    """
    return _METHODS.get(terms_code, {}).get(method) or _AGREEMENT.get(terms_code, "")
