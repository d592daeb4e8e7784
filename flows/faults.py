"""Which faults of the machine may pass, so that a step is worth another try."""

import errno
import os
import sqlite3

import duckdb

PASSING = (errno.EIO, errno.EAGAIN, errno.EBUSY, errno.ESTALE, errno.ETIMEDOUT)
LASTING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS, errno.ENOENT)
DATABASE_FAULTS = (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException, sqlite3.OperationalError)
"""None of these is an OSError. DuckDB gives the system's words for the cause, and SQLite its own."""
_SQLITE_PASSING = ("disk I/O error", "database is locked", "locking protocol")


def worth_retrying(error: BaseException) -> bool:
    """A network disk that falters. Bad input or a full disk would only fail again."""
    if isinstance(error, OSError):
        return error.errno in PASSING
    if isinstance(error, duckdb.IOException):
        return not any(os.strerror(number) in str(error) for number in LASTING)
    passing = (*map(os.strerror, PASSING), *_SQLITE_PASSING)
    return isinstance(error, DATABASE_FAULTS) and any(words in str(error) for words in passing)
