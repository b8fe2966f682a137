"""A customer's balance, payment history and bills' payment status, in words meant for them.

Staff's notes and reasons stay out.
"""
