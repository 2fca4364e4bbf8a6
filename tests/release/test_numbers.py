"""Seeded calls give the numbers that each release gave."""

import pytest

from tests.release.plain import differences, each_recorded, plain
from tests.release.seeded import CALLS


@pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
@pytest.mark.parametrize(("release", "name", "expected"), each_recorded("numbers"))
def test_a_seeded_call_gives_the_released_numbers(release, name, expected):
    assert not differences(plain(CALLS[name]()), expected, rel=1e-9)
