"""The screens for payments, customers' accounts and deposits."""
