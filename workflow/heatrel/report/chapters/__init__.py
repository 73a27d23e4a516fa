"""What the volume says, as data. `decision` holds every conclusion, and the rest select rows for the templates."""
