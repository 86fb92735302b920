"""Networks of CX gates that bring each parity onto a wire, where it gets its phase."""
