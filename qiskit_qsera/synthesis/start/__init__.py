"""The start state of a search, uniform or biased, and the reflection about it."""
