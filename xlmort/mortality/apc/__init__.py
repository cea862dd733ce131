"""The age-period-cohort family: one predictor, one fitter, and each model a short specification."""
