"""Finds the mix of signals that carries the pulse, wherever the arteries lie in the ring.

The axis is the first principal component of the signals' slopes, tracked by one power iteration
a block. Slopes favour the upstroke over breathing and drift. Front end 2 first sums them over
0.2 s, which keeps most of a pulse and little of the noise.
"""

import numpy as np

from pviring.arrays import BoolArray, IntArray
from pviring.signal.contact import BLOCK_FRAMES
from pviring.signal.fixed import UNIT_SHIFT, divide, saturate, unit_vector
from pviring.signal.history import History

SLOPE_FRAMES = 4
FEW_SIGNALS = 2
"""One channel gives no more than these, and they have no pattern to speak of."""
_SLOPE_BITS = 24
_STEP_FRAMES = 5  # A sum covers two steps.
_MEMORY_SHIFT = 4  # 16 blocks
_BURST_RATIO = 4
_BLOCKS_BEFORE_FLIP = 3
_FLIP_BELOW_Q14 = -800


class AxisTracker:
    def __init__(self, signals: int, front_end: int) -> None:
        self._sums_slopes = front_end > 1
        # Many real pulses fall as fast as they rise. One channel's sign may be anyone's choice.
        self._prior_q4 = 5 if front_end > 1 and signals > FEW_SIGNALS else 4
        self._last_step = np.zeros((1, signals), dtype=np.int64)
        # A Q14 unit vector, along which systole is positive.
        self._axis = np.zeros(signals, dtype=np.int64)
        self._pulse = History(SLOPE_FRAMES)
        self._block: list[tuple[IntArray, IntArray]] = []
        self._spoiled = False
        self._blocks = 0
        self._usual_energy = 0
        # The pattern of the pulse, then the signed and the plain energy along the axis.
        self._memory = np.zeros(signals + 2, dtype=np.int64)

    def push(
        self, pulse: IntArray, drift: IntArray, spoiled: BoolArray
    ) -> tuple[IntArray, IntArray]:
        """Each frame's slope along the axis, and that axis. The frames lie within one block."""
        if not self._axis.any():
            self._axis = unit_vector(-drift[0])
        recent = self._pulse.extend(pulse)
        slopes = saturate(recent[SLOPE_FRAMES:] - recent[:-SLOPE_FRAMES], _SLOPE_BITS)
        axis = self._axis
        along = (slopes @ axis) >> UNIT_SHIFT
        self._block.append((slopes, along))
        self._spoiled |= bool(spoiled.any())
        if sum(len(part) for part, _ in self._block) == BLOCK_FRAMES:
            # More blood lowers every channel's magnitude: a first guess, and a hint of sign.
            prior = unit_vector(-drift[-1])
            block_slopes, block_along = map(np.concatenate, zip(*self._block, strict=True))
            sums = self._sum(block_slopes) if self._sums_slopes else None
            if not self._spoiled:
                self._learn(block_slopes, block_along, sums, prior)
            elif self._blocks == 0:
                self._axis = prior  # The first guess came from a spoiled frame.
            self._block, self._spoiled = [], False
        return along, axis

    def _sum(self, slopes: IntArray) -> IntArray:
        steps = slopes.reshape(-1, _STEP_FRAMES, slopes.shape[1]).sum(axis=1)
        earlier, self._last_step = np.concatenate([self._last_step, steps[:-1]]), steps[-1:]
        return np.asarray((earlier + steps) >> 2)

    def _learn(
        self, slopes: IntArray, along: IntArray, sums: IntArray | None, prior: IntArray
    ) -> None:
        energy = int((slopes * slopes).sum())
        # The bound lets the usual energy come down at once after a start in heavy motion.
        usual = min(self._usual_energy or energy, 2 * _BURST_RATIO * energy)
        self._usual_energy = usual + ((min(energy, _BURST_RATIO * usual) - usual) >> 2)
        if energy > _BURST_RATIO * usual:
            return
        # Scaled by its energy, no block can outweigh the others.
        moments = np.append(along @ slopes, (along @ np.abs(along), along @ along))
        scales = np.full(len(moments), max(energy, usual))
        if sums is not None:
            moments[:-2] = (sums @ self._axis >> UNIT_SHIFT) @ sums
            scales[:-2] = np.vdot(sums, sums)
        self._memory += divide(moments, (scales >> 16) + 1)
        self._memory -= self._memory >> _MEMORY_SHIFT
        self._axis = unit_vector(self._memory[:-2] + (prior >> 2))

        # A pulse rises faster than it falls. Where that is unclear, the prior decides.
        self._blocks = min(self._blocks + 1, _BLOCKS_BEFORE_FLIP)
        skew = int(divide(self._memory[-2] << UNIT_SHIFT, self._memory[-1] + 1))
        agreement = int(self._axis @ prior) >> UNIT_SHIFT
        uprightness = skew + (agreement * self._prior_q4 >> 4)
        if self._blocks == _BLOCKS_BEFORE_FLIP and uprightness < _FLIP_BELOW_Q14:
            self._axis = -self._axis
            self._memory[:-1] *= -1
