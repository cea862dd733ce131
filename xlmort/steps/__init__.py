"""The work of a run, from a book's inputs to its result sheets. Private to xlmort."""
