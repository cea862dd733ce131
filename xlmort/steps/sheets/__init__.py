"""What each sheet shows, as plain data. Private to xlmort."""
