"""Extended CreditRisk+: the distribution of the sum paid on deaths. Private to xlmort."""
