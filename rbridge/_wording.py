"""The core's messages in R's dialect: rows count from 1, time is the last axis, and advice is R code."""

from __future__ import annotations

from contextlib import AbstractContextManager

from corrscore._embedding import Dialect, speaking
from rbridge import _check_phrases, _input_phrases

_PHRASES = {
    "None": "NULL",
    "True": "TRUE",
    "False": "FALSE",
    "True or False": "TRUE or FALSE",
    "{name}={value}": "{name} = {value}",
    "{kind}: {text}": "{text}",
    ", so the last row is {row}": "",
    "functools.partial({function}, option=value)": "score_with({function}, option = value)",
    "a dict": "a named list",
    "(probability, matrix, sigma)": "list(probability, matrix, sigma)",
    "(probability, matrix)": "list(probability, matrix)",
    "[forecast] * {count}": "rep(list(forecast), {count})",
    '{"kind": "ensemble", "draws": ...}': 'list(kind = "ensemble", draws = ...)',
}

R = Dialect(first_index=1, time_last=True, phrases=_PHRASES | _input_phrases.PHRASES | _check_phrases.PHRASES)


def messages_for_r() -> AbstractContextManager[None]:
    """Within this block, messages count from 1 and quote R code."""
    return speaking(R)
