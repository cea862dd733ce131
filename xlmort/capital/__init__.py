"""Solvency capital. Private to xlmort."""
