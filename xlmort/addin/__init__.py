"""The Excel add-in: worksheet functions, buttons, VBA, and its installer. Private to xlmort."""
