"""The forms of plans and terms, generated from their schema.

`build` turns the schema into `controls`, and `wording` says how each field is presented.
"""
