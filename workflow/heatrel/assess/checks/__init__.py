"""The verdict: each check of the norms, the doubts that bar a pass, and the grade of the data."""
