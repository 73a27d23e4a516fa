"""The volume as an editable Word file. `volume.write_docx` writes it, and `opened` reads one back."""
