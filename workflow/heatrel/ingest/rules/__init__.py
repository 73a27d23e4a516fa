"""The last step: what is known of heating networks, applied to the tables that were read and corrected."""
