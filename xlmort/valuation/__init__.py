"""Portfolios, discount curves, BEL and cash flows. Private to xlmort."""
