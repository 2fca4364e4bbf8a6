import numpy as np

from corrscore.storage import Journal, _journal, packed


def test_a_cut_anywhere_leaves_the_entries_before_it_and_room_for_more(tmp_path):
    path, ends = tmp_path / "j", []
    journal = Journal(path)
    for at, write in enumerate([journal.start, journal.append, journal.append]):
        write(packed(at), packed(-at))
        ends.append(path.stat().st_size)
    whole = path.read_bytes()
    for cut in [*range(0, len(whole), 7), *ends]:
        path.write_bytes(whole[:cut])
        assert list(journal.read()) == [(at, -at) for at, end in enumerate(ends) if end <= cut]
    # A power cut can leave zeros where the data never arrived.
    path.write_bytes(whole[: ends[1] + 20] + bytes(5000))
    assert len(list(journal.read())) == 2
    journal.append(packed("new"), packed("state"))
    assert list(Journal(path).read()) == [(0, 0), (1, -1), ("new", "state")]


def test_outdated_states_do_not_fill_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(_journal, "_SLACK", 0)
    journal = Journal(tmp_path / "j")
    journal.start(packed(0), packed(None))
    for at in range(1, 30):
        journal.append(packed(at), packed(np.full(10_000, float(at))))
        assert journal.path.stat().st_size < 8 * 80_000
        records, states = zip(*Journal(journal.path).read(), strict=True)
        assert records == tuple(range(at + 1))
        # The state before the last is kept too, for a cut in the last entry.
        assert [state[0] for state in states[1:][-2:]] == list(range(1, at + 1))[-2:]
    assert [file.name for file in tmp_path.iterdir()] == ["j"]
