"""The coherent model of Li and Lee (2005): a group's trend, and a population's deviation from it."""
