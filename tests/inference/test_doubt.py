import numpy as np
import pytest

from corrscore import Note, compare_scores
from corrscore.inference import compare_groups
from tests.diagnostics.naive import panel, run
from tests.inference.test_compare import dated, frame

WARNING = Note("The returns lead and lag. Pass summed=True.", "lead_and_lag", "warning")
DOUBT = "in doubt"


@pytest.mark.parametrize(
    "result",
    [
        lambda: compare_scores(frame([0, 1])),
        lambda: compare_groups(dated(frame([0, 1])), np.arange(300), 1, "year"),
        lambda: run(panel(400)).calibration(),
    ],
)
def test_only_a_warning_puts_a_verdict_in_doubt(result):
    plain, mild = result(), [Note("Filled.", "filled", "info"), "Stored as plain text."]
    assert "in doubt" not in repr(plain._with_notes(mild))
    warned = plain._with_notes([*mild, WARNING, WARNING])
    assert repr(warned).index(DOUBT) < repr(warned).index("'")
    assert DOUBT in warned._repr_html_()
    assert [note.level for note in warned.notes] == ["warning", "caution", "info"]
    assert plain.notes == []
