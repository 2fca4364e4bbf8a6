import datetime as dt
import enum
import io
import json
import pickle
import uuid
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from corrscore import CorrscoreWarning, InputError
from corrscore.storage import packed, unpacked
from tests.evaluation.studies import assert_same

NAMES = [
    *[
        "",
        'a"\\\n\0',
        "日本 🙂",
        "\udcff",
        "array",
        "1",
        1,
        2**70,
        0.1 + 0.2,
        3.0,
        float("inf"),
        float("nan"),
    ],
    *[
        None,
        False,
        ("ewma", 0.94, (1, None)),
        frozenset({1, "a"}),
        b"\xff",
        1j,
        Decimal("0.10"),
        Fraction(1, 3),
    ],
    *[np.int32(7), np.float64(0.94), np.float32(0.1), np.datetime64("2020-01"), np.timedelta64(3, "D")],
    *[uuid.UUID(int=5), Path("a/b.csv"), dt.date(1500, 1, 2), dt.time(9, 30), dt.datetime(2020, 1, 2, 3)],
    *[
        pd.Timestamp("2020-01-01 00:00:00.000000001", tz="Asia/Tokyo"),
        pd.Period("2020Q3"),
        pd.Timedelta("1h"),
    ],
    *[pd.Interval(0, 1), pd.NaT],
]
HOURS = pd.date_range("2021-10-30 20:00", periods=12, freq="h", tz="UTC", name="when")
INDEXES = [
    *(HOURS.tz_convert(zone) for zone in [None, "UTC", "Europe/London", "+05:30"]),
    *(HOURS.tz_localize(None).as_unit(unit) for unit in ["s", "ms", "us", "ns"]),
    *(
        pd.period_range("2020-01-01", periods=3, freq=freq)
        for freq in [pd.offsets.YearEnd(month=6), "Q-MAR", "M", "W-FRI", "5min"]
    ),
    HOURS[:0],
    pd.DatetimeIndex(np.array(["1500-01-01", "2500-01-01"], dtype="M8[s]")),
    pd.to_timedelta([0, 5, 60], unit="min"),
    pd.Index([2001.25, 2001.5], name=("a", 1)),
    pd.Index([3, 5], dtype="int32"),
    pd.Index([3, 5], dtype="Int64"),
    pd.Index(["a", "b"]),
    pd.Index(["a", "b"], dtype=object),
    pd.Index([dt.date(2020, 1, 1), dt.date(2020, 1, 2)]),
    pd.MultiIndex.from_arrays([HOURS, range(12)], names=["a", None]),
]


def again(value):
    return unpacked(packed(value), "it")


@pytest.mark.parametrize("name", NAMES, ids=lambda name: type(name).__name__)
def test_a_name_comes_back_with_its_type(name):
    value = {"as a key": {name: 1}, "in a list": [name]}
    assert_same(again(value), value)


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index.dtype))
def test_an_index_comes_back_with_its_type_zone_and_name(index):
    assert_same(again(index), index)


@pytest.mark.parametrize("zone", [ZoneInfo("Europe/Paris"), "dateutil/Europe/Paris"], ids=str)
def test_the_frequency_and_the_zone_of_any_library_come_back(zone):
    assert again(HOURS).freq == HOURS.freq
    assert list(map(str, again(HOURS.tz_convert(zone)))) == list(map(str, HOURS.tz_convert("Europe/Paris")))


def test_arrays_of_any_layout_come_back():
    table = np.arange(12.0).reshape(3, 4)
    arrays = [table.T, table[::2, ::-1], table[:0], table > 3, np.array(2), table.astype(">f4")]
    assert_same(again(arrays), arrays)


def test_periods_are_written_alike_under_every_version_of_pandas():
    for period, freq in [(pd.offsets.YearEnd(month=6), "Y-JUN"), (pd.offsets.Minute(5), "5min")]:
        assert f'"freq": "{freq}"'.encode() in packed(pd.period_range("2020", periods=2, freq=period))


def test_any_other_name_becomes_its_text_with_a_warning():
    Model = enum.Enum("Model", "DCC")
    with pytest.warns(CorrscoreWarning, match="saved as its text"):
        assert again({Model.DCC: 1}) == {"Model.DCC": 1}
    with pytest.warns(CorrscoreWarning), pytest.raises(InputError, match="the same text"):
        packed({Model.DCC: 1, "Model.DCC": 2})


def test_no_cut_and_no_changed_byte_gives_other_content():
    content = {"a": np.arange(3.0), "b": "text"}
    data = packed(content)
    for at in range(len(data)):
        with pytest.raises(InputError, match="is damaged"):
            unpacked(data[:at], "it")
        try:
            found = unpacked(data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :], "it")
        except InputError:
            continue
        assert_same(found, content)


def archive(document, **arrays):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        file.writestr("corrscore.json", json.dumps(document))
        for name, array in arrays.items():
            with file.open(f"{name}.npy", "w") as member:
                np.save(member, array)
    return buffer.getvalue()


def test_a_later_version_and_another_kind_of_file_are_told_apart():
    with pytest.raises(InputError, match=r"later version.*format 2.*Update corrscore"):
        unpacked(archive({"version": 2, "content": {"new": 1}}), "it")
    with pytest.raises(InputError, match="it was not saved by corrscore"):
        unpacked(pickle.dumps([1]), "it")


def test_an_array_of_pickles_is_not_opened():
    document = {"version": 1, "content": {"array": 0}}
    assert unpacked(archive(document, **{"0": np.ones(1)}), "it") == 1
    with pytest.raises(InputError, match="damaged"):
        unpacked(archive(document, **{"0": np.ones(1, dtype=object)}), "it")


def repacked(change, compression=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(packed([np.ones(3)]))) as whole,
        zipfile.ZipFile(buffer, "w", compression) as new,
    ):
        for name in whole.namelist():
            new.writestr(name, change(name, whole.read(name)))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        repacked(lambda name, data: data.replace(b"(3,), }" + b" " * 12, b"(1000000000000,), }")),
        repacked(lambda name, data: data + b" " * 2**22, zipfile.ZIP_DEFLATED),
        repacked(lambda name, data: data.replace(b'{"array": 0}', b", ".join([b'{"array": 0}'] * 2))),
    ],
    ids=["declared", "deflated", "repeated"],
)
def test_a_small_file_cannot_ask_for_much_memory(data):
    assert len(unpacked(repacked(lambda name, data: data), "it")[0]) == 3
    with pytest.raises(InputError, match="is damaged"):
        unpacked(data, "it")
