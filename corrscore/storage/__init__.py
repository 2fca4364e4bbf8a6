"""Plain data in files, without pickle. docs/long-studies.md describes the format."""

from corrscore.storage._archive import packed, unpacked
from corrscore.storage._files import FileLock, replacing
from corrscore.storage._journal import Journal

__all__ = ["FileLock", "Journal", "packed", "replacing", "unpacked"]
