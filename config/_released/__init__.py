"""Keeps every released import path and name working after its code has moved.

`_table` lists them all. Kenshin's own code never uses a former path.
"""

import sys

from config._released._finder import Finder

sys.meta_path.insert(0, Finder())
