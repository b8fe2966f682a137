"""The screens for plans, terms and prices."""
