import numpy as np

from pviring import spool


def test_rows_read_back_from_memory_and_from_disk(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 100)
    rows, stored = np.arange(120).reshape(20, 2, 3), spool.Spool(np.int16, 2, 3)
    for first in range(0, 20, 4):
        stored.append(rows[first : first + 4])
        stored.append(np.array([]))
        for part in (slice(None), slice(1, 3), slice(-2, None), slice(50, 60), slice(0, 99, 3)):
            np.testing.assert_array_equal(stored[part], rows[: first + 4][part])
