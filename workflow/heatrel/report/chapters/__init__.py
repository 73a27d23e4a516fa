"""What each chapter prints: result rows, selected and arranged for the template of the same name."""
