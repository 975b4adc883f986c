"""What all parts share: errors, files, processes, signals and colours."""
