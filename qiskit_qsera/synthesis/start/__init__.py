"""The uniform state of a space, and the reflection about it."""
