"""The template and the worked examples. Private to xlmort."""
