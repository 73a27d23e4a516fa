"""What the rules run: read files, call one function, write files."""
