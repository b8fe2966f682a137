"""The screens for debits, refunds, cards, slips, dunning and the post."""
