"""Which sections are in service, how often each fails, and how long its repair takes."""
