"""Assets, objectives, rules and holdings."""

from .selection import Portfolio as Portfolio  # Older pickles name it here.
