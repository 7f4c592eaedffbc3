"""The book's data files, and the reader for a user's own."""
