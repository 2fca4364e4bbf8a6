"""All that is kept of a run: a record of named arrays, typed settings, and notes."""

from corrscore.study._identity import Identity, as_written, asset_keys, digest, identity_of, versions
from corrscore.study._record import Array, Labels, Record, concat
from corrscore.study._settings import Difference, Settings
from corrscore.study._study import FORMAT, Rows, Study, Warned

__all__ = [
    "FORMAT",
    "Array",
    "Difference",
    "Identity",
    "Labels",
    "Record",
    "Rows",
    "Settings",
    "Study",
    "Warned",
    "as_written",
    "asset_keys",
    "concat",
    "digest",
    "identity_of",
    "versions",
]
