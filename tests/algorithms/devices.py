"""A backend that declares nothing but its target, as hardware does, and a sampler with faults."""

from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.primitives import BitArray
from qiskit.providers import BackendV2, Options, QubitProperties
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator

from qiskit_qsera import ExactSampler
from qiskit_qsera.circuit.iterations import operation_counts


class Hardware(BackendV2):
    """``width`` qubits, coupled in a line from ``first`` up to ``last``."""

    def __init__(self, width, first=0, last=None, noise_model=None):
        super().__init__(name="hardware")
        self._simulator = AerSimulator(noise_model=noise_model)
        self._target = Target(
            num_qubits=width, dt=1e-9, qubit_properties=[QubitProperties()] * width
        )
        each = {(q,): InstructionProperties(32e-9, 0) for q in range(width)}
        for gate in (XGate(), SXGate(), RZGate(Parameter("a")), Measure(), Delay(Parameter("t"))):
            self._target.add_instruction(gate, dict(each))
        line = range(first, width - 1 if last is None else last)
        pairs = [pair for q in line for pair in ((q, q + 1), (q + 1, q))]
        self._target.add_instruction(
            CZGate(), dict.fromkeys(pairs, InstructionProperties(64e-9, 0))
        )

    target = property(lambda self: self._target)
    max_circuits = None

    @classmethod
    def _default_options(cls):
        return Options(shots=1024, memory=True)

    def run(self, circuits, **options):
        return self._simulator.run(circuits, **options)


class Altered(ExactSampler):
    """Changes each circuit's samples, and no longer vouches for them."""

    def __init__(self, change):
        super().__init__()
        self.change = change

    def run(self, pubs, *, shots=None):
        job = super().run(pubs, shots=shots)
        for result, (circuit, _, _) in zip(job.result(), pubs, strict=True):
            bits = result.data.meas.to_bool_array()
            changed = self.change(bits, operation_counts(circuit).get("qsera_oracle", 0))
            result.data.meas.array[:] = BitArray.from_bool_array(changed).array
            result.metadata.clear()
        return job
