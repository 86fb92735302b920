"""Runs programs of X, CX and AND gates on many points at once, with one bit of an int for each."""


def wires_after(program, inputs):
    """The value of each wire, where ``inputs[k]`` holds the first wires of point k."""
    everywhere = (1 << len(inputs)) - 1
    wires = [sum((z >> w & 1) << k for k, z in enumerate(inputs)) for w in range(program.width)]

    def read(literal):
        return wires[literal] if literal >= 0 else wires[~literal] ^ everywhere

    for name, a, b in program.ops:
        if name == "x":
            wires[a] ^= everywhere
        elif name == "cx":
            wires[b] ^= wires[a]
        else:
            inner = 0
            for literal in a[1:]:
                inner ^= read(literal)
            value = read(a[0]) & inner
            assert wires[b] == {"and": 0, "unand": value}[name]
            wires[b] ^= value
    return wires


def numbers_in(bits, wires, count):
    """The number that some bits hold at each of so many points."""

    def value(bit, k):
        return (sum(wires[wire] >> k & 1 for wire in bit.wires) + bit.flip) % 2

    return [sum(value(bit, k) << j for j, bit in enumerate(bits)) for k in range(count)]
