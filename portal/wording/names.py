"""What the schema's choices are called, on the sheets and in the forms."""

from django.utils.translation import gettext_lazy as _

from contracts.tariffs.kinds import LineKind, Voltage

VOLTAGES = {Voltage.LOW: _("Low voltage"), Voltage.HIGH: _("High voltage")}
MEASURED = {"never": "", "always": _("(measured)"), "unless_agreed": _("(measured unless agreed)")}
KINDS_OF_DAY = {"all": _("Every day"), "working": _("Working days"), "holiday": _("Holidays")}
FUEL_SOURCES = {
    "terms": _("By the terms' formula"),
    "formula": _("By its own formula"),
    "contract": _("By the contract's constants"),
    "published": _("As published each month"),
}
BILLS = {"all": _("Every bill"), "regular": _("Regular bills"), "final": _("Final bills")}
SHIFTS = {"forward": _("Next open day"), "back": _("Previous open day"), "none": _("Not moved")}
LINE_KINDS = {
    LineKind.BASIC: _("basic charge"),
    LineKind.ENERGY: _("energy charge"),
    LineKind.FUEL: _("fuel adjustment"),
    LineKind.SUBSIDY: _("subsidy"),
    LineKind.MINIMUM: _("minimum charge"),
    LineKind.DISCOUNT: _("discounts"),
    LineKind.CAPACITY: _("capacity charge"),
    LineKind.ENVIRONMENTAL: _("environmental value"),
    LineKind.EXCESS: _("excess charge"),
    LineKind.OUTAGE: _("outage discount"),
    LineKind.ROUNDING: _("rounding"),
    LineKind.LEVY: _("levy"),
    LineKind.FEE: _("fees"),
}
COMPANION_ROLES = {"backup": _("Backup supply"), "reserve": _("Reserve supply")}
COMPARED_WITH = {"agreed_main": _("An agreed main contract only"), "any_main": _("Any main contract")}
BACKUP_USES = {"inspection": _("Inspection or repair"), "accident": _("An accident")}
DEVICES = {"lamp": _("Lamp"), "appliance": _("Appliance")}

AREA_NAMES = {
    "hokkaido": _("Hokkaido"),
    "tohoku": _("Tohoku"),
    "tokyo": _("Tokyo"),
    "chubu": _("Chubu"),
    "hokuriku": _("Hokuriku"),
    "kansai": _("Kansai"),
    "chugoku": _("Chugoku"),
    "shikoku": _("Shikoku"),
    "kyushu": _("Kyushu"),
    "okinawa": _("Okinawa"),
}
