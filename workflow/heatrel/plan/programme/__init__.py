"""The choice of measures as a mixed-integer programme."""
