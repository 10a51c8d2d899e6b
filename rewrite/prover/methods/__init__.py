"""The methods that prove claims with bound variables: rules for sums, series, Lagrange, recurrences."""
