"""One wearer's SQLite database."""

from ticlog.store.database import open_store, transaction

__all__ = ["open_store", "transaction"]
