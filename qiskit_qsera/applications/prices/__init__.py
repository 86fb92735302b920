"""Tables of prices or returns, from files, frames and arrays."""
