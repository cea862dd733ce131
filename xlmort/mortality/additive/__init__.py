"""The additive model of Hirz, Schmock and Shevchenko: death rates and cause weights under gamma factors."""
