"""Rules from a table of tests."""
