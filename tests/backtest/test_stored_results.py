from dataclasses import astuple

import numpy as np

from corrscore.backtest import ForecastScores, OutcomeFacts
from corrscore.backtest._records import OriginResult
from corrscore.backtest._stored_results import UnsavedResults, restored_results
from corrscore.storage import packed, unpacked


def test_records_come_back_whether_or_not_they_are_alike():
    def result(origin):
        ragged, sometimes = np.ones(1 + origin // 128), None if origin % 200 == 0 else np.full(2, origin / 3)
        forecast = ForecastScores(np.array([origin / 7]), origin > 5, origin, ragged, diagnostics=sometimes)
        return OriginResult(
            origin, [forecast] * 2, OutcomeFacts(origin, True, ragged, np.array([0.1, origin]))
        )

    unsaved, results = UnsavedResults("ab"), [*map(result, range(300)), OriginResult(300)]
    for each in results:
        unsaved.add(each)
    restored = restored_results(unpacked(packed(unsaved.plain()), "it"), "ab")
    np.testing.assert_equal(list(map(astuple, restored)), list(map(astuple, results)))
