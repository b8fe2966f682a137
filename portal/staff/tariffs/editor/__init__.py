"""The forms of plans and terms, generated from their schema.

`build` turns the schema into `controls`, and `labels` says how each field is presented.
"""
