"""The only process that imports rpy2. It answers pickled calls on its standard input.

An embedded R takes over signal handlers, rewrites the environment and cannot be shut down, so it never
shares a process with the caller. Each request is `(function, arguments)`, or None to stop; each reply is
a dict with `warnings` and one of `value` and `error`. The first reply says whether R started.
"""

from __future__ import annotations

import os
import pickle
import sys
from pathlib import Path
from typing import Any


class _EmbeddedR:
    def __init__(self) -> None:
        from rpy2 import rinterface

        rinterface.initr()
        self._r = rinterface
        self._base = rinterface.baseenv
        self._functions = self._base["new.env"](parent=self._base)
        for script in sorted(Path(__file__).with_name("r").glob("oracle_*.R")):
            self._base["sys.source"](str(script), self._functions)

    def call(self, function: str, arguments: dict[str, Any]) -> Any:
        return self._from_r(self._functions["guarded"](function, self._to_r(arguments)))

    def _to_r(self, value: Any) -> Any:
        r = self._r
        if value is None:
            return r.NULL
        if isinstance(value, str):
            return r.StrSexpVector([value])
        if isinstance(value, int | float):
            return r.FloatSexpVector([float(value)])
        if isinstance(value, tuple):
            shape, numbers = value
            vector = r.FloatSexpVector(numbers)
            return vector if len(shape) < 2 else self._base["array"](vector, r.IntSexpVector(shape))
        if isinstance(value, list):
            return self._base["list"](*[self._to_r(item) for item in value])
        return self._base["list"](**{name: self._to_r(item) for name, item in value.items()})

    def _from_r(self, value: Any) -> Any:
        """R's named lists as dicts, its other lists as lists, and its vectors of length one as scalars."""
        types = self._r.RTYPES
        if value.typeof == types.NILSXP:
            return None
        if value.typeof != types.VECSXP:
            (scalar,) = value
            # rpy2's own NA objects would make the caller import rpy2 to unpickle them.
            return {types.REALSXP: float, types.INTSXP: int, types.STRSXP: str}[value.typeof](scalar)
        items = [self._from_r(item) for item in value]
        names = self._base["names"](value)
        return items if names.typeof == types.NILSXP else dict(zip(names, items, strict=True))


def serve() -> None:
    # Keep the two pipes to ourselves: R's console, and whatever R starts, must not read or write them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    try:
        r = _EmbeddedR()
    except Exception as error:
        reply({"error": f"{type(error).__name__}: {error}", "warnings": []})
        sys.exit(1)
    reply({"value": None, "warnings": []})
    while requests.peek(1) and (request := pickle.load(requests)) is not None:
        reply(r.call(*request))


if __name__ == "__main__":
    serve()
