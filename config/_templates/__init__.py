"""The app through which Django finds the top-level `templates` folder.

It is an app, and not an entry of `DIRS`, so that a retailer's own app or `DIRS` can override a template.
"""
