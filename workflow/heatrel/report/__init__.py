"""Results to figures, the document and its formats. No indicator is computed here."""
