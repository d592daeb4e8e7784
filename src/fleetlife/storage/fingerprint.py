"""The mark by which kept work is recognised."""

from fleetlife.jobs.fingerprint import content_hash
from fleetlife.storage.stamp import code_signature


def fingerprint(*values: object) -> str:
    """Hashes the values with the installed code, so that an upgrade redoes everything that was derived."""
    return content_hash(code_signature(), values)
