about: Robertson's reactions, whose rates lie nine orders apart.
time: {stop: 1000, step: 10}
parameters: {slow: 0.04, fast: 3e7, middle: 1e4}
states:
  a: {initial: 1, species: a, rate: middle * b * c - slow * a}
  b: {initial: 0, species: b, rate: slow * a - middle * b * c - fast * b^2}
  c: {initial: 0, species: c, rate: fast * b^2}
