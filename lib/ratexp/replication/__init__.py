"""The papers' experiments and tables, and the ledger that compares them with print."""
