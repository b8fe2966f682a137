"""Plans and terms as tariff sheets: tables that can be read beside the printed terms."""
