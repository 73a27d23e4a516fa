"""What the user is given to fill in: a new project, and the findings to answer."""
