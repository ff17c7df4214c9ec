"""The live image: a running regression of the coefficients on the pulse.

One frame's image is mostly noise. The pulse itself, which is the coefficients' first principal
component, is not. So each frame is redrawn from that pulse and its rise, with the two patterns
that they have had for the last half minute. The rise's pattern is what lets one artery be later
than the other. Twin of firmware/lib/imaging/regression.c.
"""

import numpy as np

from pviring.arrays import BoolArray, IntArray
from pviring.signal.contact import BLOCK_FRAMES
from pviring.signal.filter import PULSE_BITS, SETTLING_FRAMES
from pviring.signal.fixed import UNIT_SHIFT, divide, round_shift, saturate, unit_vector

# High-passes, each with a time constant of 2 ** shift frames. The patterns are learned above 1 Hz,
# clear of the veins and breathing. The pulse that is shown keeps all above 0.25 Hz.
_FAST_SHIFT, _RISE_SHIFT, _SHOWN_SHIFT = 3, 3, 5
_MEMORY_SHIFT = 5
_MEMORY_BLOCKS, _BLOCKS_BEFORE_SHOWN = 1 << _MEMORY_SHIFT, 3
_MOMENT_SHIFT = 16
_LEAST_ENERGY = 1 << 20
# Noise, and the time between a frame's channels, give the rise a pattern in any finger. With a full
# memory it explains about these shares of the energy off the axis, and along it.
_CHANCE_SHIFT, _SKEW_SHIFT = 8, 8


class Regression:
    def __init__(self, rank: int) -> None:
        self._axis_q14 = np.full(rank, (1 << UNIT_SHIFT) // rank, dtype=np.int64)
        self._rise_pattern_q14 = np.zeros(rank, dtype=np.int64)
        self._overlap_q14 = 0  # The share of the pulse in its rise.
        self._fast, self._fast_rise = _HighPass(_FAST_SHIFT), _HighPass(_RISE_SHIFT)
        self._shown, self._shown_rise = _HighPass(_SHOWN_SHIFT), _HighPass(_RISE_SHIFT)
        self._faults, self._jolts = _Aftermath(), _Aftermath()
        # The coefficients times the pulse and times its rise; the rise's energy, and theirs.
        self._moments = np.zeros(2 * rank + 2, dtype=np.int64)
        self._usual_energy = self._block_energy = self._block_frames = self._blocks_learned = 0
        self._had_fault = self._had_pulse = False

    def push(self, coefficients: IntArray, faulty: BoolArray) -> IntArray:
        """The pulse's coefficients, redrawn. They are zero until the patterns are known, and after
        a fault or a jolt until the filters have settled. The frames lie within one block."""
        spoiled = self._faults.push(faulty)
        fast = saturate(self._fast.push(coefficients, spoiled), PULSE_BITS)
        energies = (fast * fast).sum(axis=1)
        # A jolt is one frame with the energy of a whole block.
        blank = self._jolts.push(energies > self._usual_energy) | spoiled

        self._learn(fast, energies, blank)
        hidden = blank | (self._blocks_learned < _BLOCKS_BEFORE_SHOWN)
        pulse = self._shown.push(self._along(coefficients), hidden)
        rise = self._shown_rise.push(pulse, hidden) - (pulse * self._overlap_q14 >> UNIT_SHIFT)
        redrawn = np.outer(pulse, self._axis_q14) + np.outer(rise, self._rise_pattern_q14)

        self._block_energy += int(energies.sum())
        self._block_frames += len(coefficients)
        self._had_fault |= bool(spoiled.any())
        self._had_pulse |= not blank.all()
        if self._block_frames == BLOCK_FRAMES:
            self._close_block()
        return saturate(round_shift(redrawn, UNIT_SHIFT), 32)

    def _along(self, rows: IntArray) -> IntArray:
        return rows @ self._axis_q14 >> UNIT_SHIFT

    def _learn(self, fast: IntArray, energies: IntArray, blank: BoolArray) -> None:
        pulse = self._along(fast)
        rise = self._fast_rise.push(pulse, blank)
        # Scaled by its energy, no frame can outweigh many others, or add much over 1 to a moment.
        scales = energies + rise * rise + (self._usual_energy + _LEAST_ENERGY >> 3)
        pulse_q32, rise_q32 = divide(pulse << 32, scales), divide(rise << 32, scales)
        products = [fast * pulse_q32[:, None], fast * rise_q32[:, None], rise * rise_q32]
        terms = round_shift(np.column_stack(products), 32 - _MOMENT_SHIFT)
        shares = energies // (scales >> _MOMENT_SHIFT)
        self._moments += np.column_stack([terms, shares])[~blank].sum(axis=0)

    def _close_block(self) -> None:
        if not self._had_fault:
            # The bound lets the usual energy come down at once after heavy motion.
            energy = max(self._block_energy, _LEAST_ENERGY)
            usual = min(self._usual_energy or energy, 8 * energy)
            self._usual_energy = usual + ((min(energy, 4 * usual) - usual) >> 2)
        if self._had_pulse:
            self._blocks_learned = min(self._blocks_learned + 1, _MEMORY_BLOCKS)
            self._solve()
            self._moments -= self._moments >> _MEMORY_SHIFT
        self._block_energy = self._block_frames = 0
        self._had_fault = self._had_pulse = False

    def _solve(self) -> None:
        """One power iteration for the axis, then least squares for what the rise adds off it."""
        by_pulse, by_rise = self._moments[:-2].reshape(2, -1)
        rise_energy, energy = self._moments[-2:].tolist()
        self._axis_q14 = unit_vector(by_pulse)
        pulse_energy, shared = int(self._along(by_pulse)) + 1, int(self._along(by_rise))
        self._overlap_q14 = int(saturate(divide(np.array(shared << UNIT_SHIFT), pulse_energy), 15))
        own_energy = max(rise_energy - (shared * self._overlap_q14 >> UNIT_SHIFT), 0) + 1
        off_axis = by_rise - (shared * self._axis_q14 >> UNIT_SHIFT)

        # The pattern is shrunk to nothing as what it explains falls to what chance would.
        explained = int(off_axis @ off_axis) // own_energy + 1
        stray = max(energy - pulse_energy, 0) * _MEMORY_BLOCKS // self._blocks_learned
        chance = (stray >> _CHANCE_SHIFT) + (pulse_energy >> _SKEW_SHIFT)
        doubt_q14 = min((chance << UNIT_SHIFT) // explained, 1 << UNIT_SHIFT)
        trust_q14 = (1 << UNIT_SHIFT) - (doubt_q14 * doubt_q14 >> UNIT_SHIFT)
        self._rise_pattern_q14 = saturate(divide(off_axis * trust_q14, own_energy), 16)


class _HighPass:
    def __init__(self, shift: int) -> None:
        self._shift = shift
        self._level: int | IntArray = 0

    def push(self, rows: IntArray, held: BoolArray) -> IntArray:
        """A frame that is held gives zero, and leaves no tail."""
        passed, half = [], 1 << self._shift >> 1
        # Python's integers are quicker than NumPy's, one at a time.
        for row, is_held in zip(rows if rows.ndim > 1 else rows.tolist(), held, strict=True):
            level = row if is_held else self._level
            passed.append(row - level)
            self._level = level + (passed[-1] + half >> self._shift)
        return np.array(passed, dtype=np.int64)


class _Aftermath:
    """Marks the frames in which the filters still hold something of an event."""

    def __init__(self) -> None:
        self._left = 0

    def push(self, events: BoolArray) -> BoolArray:
        rows = np.arange(len(events))
        ends = np.maximum.accumulate(np.where(events, rows + SETTLING_FRAMES + 1, self._left))
        self._left = max(int(ends[-1]) - len(events), 0)
        return rows < ends
