"""What a ring buffer is to the firmware: access to a stream's recent past."""

import numpy as np

from pviring.arrays import IntArray


class History:
    """Before the stream began, every row is taken to equal its first."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._rows: IntArray | None = None

    def extend(self, rows: IntArray) -> IntArray:
        """Returns the `depth` rows that came before, followed by `rows`."""
        past = np.repeat(rows[:1], self._depth, axis=0) if self._rows is None else self._rows
        joined = np.concatenate([past, rows])
        self._rows = joined[-self._depth :]
        return joined
