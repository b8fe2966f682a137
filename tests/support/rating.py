TOKYO = {"prices": {"basic": 1800, "energy_summer": 22, "energy_other": 20}}
CHUGOKU = {"prices": {"basic": 1600, "energy": 18}}


def half_hours(usual, but=None):
    """31 days of one value, but for those that `but` gives by position."""
    return [(but or {}).get(index, usual) for index in range(31 * 48)]


def prices_with(**prices):
    return {"fuel_unit": "0", "levy": "0"} | prices
