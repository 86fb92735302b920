"""Circuits whose outcome is known, and the noise that they reveal."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .device import CircuitRequest, Device, Trial
from .stop_rule import Noise

TEST_SHOTS = 64
_READOUT = (CircuitRequest(0, "ones"), CircuitRequest(0, "zeros"))


class NoiseTests:
    """Chooses the test circuits of one solve, and estimates ``noise`` from their results.

    A device that is known to be ideal gets none. If it cannot iterate, every iteration is taken to
    be lost without a test.
    """

    def __init__(self, num_vars: int, confidence: float, device: Device) -> None:
        self._num_vars, self._device = num_vars, device
        self._fewest_shots = math.ceil(math.log(2 / (1 - confidence)))
        self._readout: dict[str, np.ndarray] = {}
        """For ``"ones"`` and ``"zeros"``, the share of shots in which each qubit was right."""
        self._echoes: dict[int, np.ndarray] = {}
        """By depth, whether each shot was right."""
        self.noise = Noise(decay=float(device.can_iterate))

    @property
    def has_run(self) -> bool:
        """Whether any test has run."""
        return bool(self._echoes or self._readout)

    @property
    def readable(self) -> bool:
        """Whether, as far as is known, most bits are read better than by a coin."""
        return all(np.median(shares) > 0.6 for shares in self._readout.values())

    def missing(self, deepest: int, *, readout: bool = True, at_once: bool = False) -> list[Trial]:
        """The tests that are missing before circuits of up to ``deepest`` iterations can count.

        An echo as deep as they are comes first. If it is lost in noise, a shallow one shows how
        deep a circuit can usefully be; ``at_once`` asks for that without waiting. ``readout``
        asks for the tests of readout even if they have run before.
        """
        if self._device.ideal:
            return []
        depth, tested = 2 * math.ceil(deepest / 2), max(self._echoes, default=0)
        depths = {0}
        if depth > tested and self.noise.decay == 1:
            depths.add(depth)
        if depth and self._device.can_iterate and (at_once or not self.noise.decay):
            depths.add(2)
        trials = [Trial(c, TEST_SHOTS) for c in _READOUT if readout or c.kind not in self._readout]
        for depth in sorted(depths - set(self._echoes)):
            shots = max(min(4 * TEST_SHOTS // max(depth, 1), TEST_SHOTS), self._fewest_shots)
            trials.append(Trial(CircuitRequest(depth, "echo"), shots))
        return trials

    def record(self, circuits: Sequence[CircuitRequest], results: Sequence[np.ndarray]) -> None:
        """Take in a job, which may hold other circuits too."""
        tests = [pair for pair in zip(circuits, results, strict=True) if pair[0].kind != "search"]
        for circuit in dict(tests):
            rows = np.concatenate([rows for other, rows in tests if other == circuit])
            if circuit.kind == "echo":
                self._echoes[circuit.iterations] = rows.min(axis=1)
            else:
                self._readout[circuit.kind] = _cautious_share(rows == (circuit.kind == "ones"))
        if tests:
            self.noise = self._estimate()

    def _estimate(self) -> Noise:
        """The base from the echo of depth 0 and the readout, and the worst decay of the others."""
        chance = 0.5**self._num_vars  # Even a random point is right so often.
        shares = {
            depth: max(float(_cautious_share(right)) - chance, 0.0) / (1 - chance)
            for depth, right in sorted(self._echoes.items())
        }
        start = shares.pop(0, 1.0)
        decay = float(self._device.can_iterate)
        for position, (depth, share) in enumerate(shares.items()):
            # A deep echo of few shots cannot show less than one of them.
            least = 1 / len(self._echoes[depth]) if position else 0.0
            decay = min(decay, max(share / start if start else 0.0, least) ** (1 / depth))
        return Noise(start * self._worst_readout(), decay)

    def _worst_readout(self) -> float:
        """The chance that a point is read right, if each of its bits is the harder one to read."""
        if len({len(shares) for shares in self._readout.values()}) != 1:
            return 1.0
        return float(np.sort(np.min([*self._readout.values()], axis=0))[: self._num_vars].prod())


def _cautious_share(right: np.ndarray) -> np.ndarray:
    """The share of shots that are right, less two standard errors."""
    share = right.mean(axis=0)
    return np.maximum(share - 2 * np.sqrt(share * (1 - share) / len(right)), 0.0)
