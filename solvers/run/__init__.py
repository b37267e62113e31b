"""The machinery of a run: its context, memory, rules and random stream, and the runner."""
