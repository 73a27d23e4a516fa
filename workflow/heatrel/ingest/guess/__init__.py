"""The first step: proposing a reading. Which file holds which table, and what each heading and code means."""
