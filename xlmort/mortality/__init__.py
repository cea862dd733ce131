"""Population data, mortality models and their projection. Private to xlmort."""
