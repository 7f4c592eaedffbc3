"""Speed and memory beside other programs. Each module offers ``measure()``, a list of findings."""
