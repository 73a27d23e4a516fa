"""What the PDF and the Word file share: fonts, the standard look, the fitting of tables, the frame, the title page."""
