"""`campaign`: fieldwork against its specification."""
