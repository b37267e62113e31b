"""The built-in problems: one suite a file, or a folder for a large one."""
