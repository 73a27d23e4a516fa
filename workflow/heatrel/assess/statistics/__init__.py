"""What the record of failures says: history, fitted rates and repair times, and uncertainty."""
