"""What words mean, in a heading or in a cell. The guess, the reading and the rules all ask here."""
