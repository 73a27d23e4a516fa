"""What every part shares: the settings, the dictionary of columns, the messages, and the handling of files."""
