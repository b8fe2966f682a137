"""What the schema's choices are called, on the sheets and in the forms."""

from django.utils.translation import gettext_lazy as _

from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs.kinds import Voltage
from core._lazy import localized

VOLTAGES = {Voltage.LOW: _("Low voltage"), Voltage.HIGH: _("High voltage")}
MEASURED = {"never": "", "always": _("(measured)"), "unless_agreed": _("(measured unless agreed)")}
KINDS_OF_DAY = {"all": _("Every day"), "working": _("Working days"), "holiday": _("Holidays")}
BILLS = {"all": _("Every bill"), "regular": _("Regular bills"), "final": _("Final bills")}
SHIFTS = {"forward": _("Next open day"), "back": _("Previous open day"), "none": _("Not moved")}
LINE_KINDS = {kind: localized(each.name) for kind, each in TREATMENTS.items()}
COMPANION_ROLES = {"backup": _("Backup supply"), "reserve": _("Reserve supply")}
COMPARED_WITH = {"agreed_main": _("An agreed main contract only"), "any_main": _("Any main contract")}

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
