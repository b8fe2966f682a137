"""The released module `billing.comparison.billed`."""

import dataclasses
from collections.abc import Sequence

from billing import rating
from billing.invoicing._stored_inputs import Basis, StoredInputs
from billing.models import Invoice


def inputs_of(rated: Sequence[tuple[Invoice, Basis]]) -> list[rating.Inputs]:
    """Returns each invoice's inputs as the record beside it gives them, without spot prices."""
    stored = StoredInputs(basis for _, basis in rated)
    return [dataclasses.replace(stored.rebuild(*each).inputs, spot=None) for each in rated]
