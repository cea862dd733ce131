"""Life tables. Private to xlmort."""
