"""The file in which users say which part a text names."""

from collections.abc import Mapping

LABELS_FILE = "part_labels.csv"
TEXT = "text"
PART = "part"
"""These two are its headers."""
NO_PART = "other"
"""The label of a text that names no part, and the usual component of a row that nothing names."""

Labels = Mapping[str, str | None]
"""The part that each text names. None says that it names no part."""
