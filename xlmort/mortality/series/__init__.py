"""Time series that carry period and cohort indexes forward. Each holds a stack of samples."""
