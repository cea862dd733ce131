"""Cells and files as people keep them, turned into clean inputs. Private to xlmort."""
