# A sample of what release 1.1 added to format 1. Never edit it.
kind: map
time: {stop: 5}
parameters: {survival: 1, calves: 0}
states:
  n: {initial: 20, species: deer, next: "binomial(n, survival) + poisson(calves * n) + normal(1, 0)"}
