about: Delayed crowding, with seasons and a cull.
time: {stop: 40, step: 0.5}
parameters: {growth: 0.6, capacity: 500, delay: 2}
states:
  fish:
    initial: 20
    species: fish
    rate: growth * (1 + 0.3 * sin(6.283 * t)) * fish * (1 - lag(fish, delay) / capacity)
events:
  cull: {every: 7, set: {fish: 0.8 * fish}}
