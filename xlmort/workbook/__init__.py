"""Workbooks: the Book interface, sheets as plain data, and the file book. Private to xlmort."""
