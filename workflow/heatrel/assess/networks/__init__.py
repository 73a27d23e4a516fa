"""Each system's network: its normal state, and who loses supply in each outage."""
