"""Plain data in files, without pickle. docs/long-studies.md describes the format."""

from corrscore.storage._archive import packed, unpacked
from corrscore.storage._files import locked, replacing
from corrscore.storage._journal import Journal

__all__ = ["Journal", "locked", "packed", "replacing", "unpacked"]
