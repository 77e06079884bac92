# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and their environment, year by year
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: Equations 1 to 6. No value is published.
about: A good environment favours females and speeds growth; a poor one favours males and slows it.
errata:
  - The brackets of equation 2 are misplaced. It is read as max(0, E + e (Emax - E) - d N).
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5. That gives the constant growth rate of equation 6.
kind: map
time: {stop: 100, step: 1, label: Year}
parameters:
  threshold: {value: 50, range: [30, 70], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 0.001, range: [0.0003, 0.003], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.15, range: [0.1, 0.3], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth lost with the chance of becoming male}
  capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  best_environment: {value: 100, range: [100, 100], origin: assumed, about: Sets the scale of the environment}
  regeneration: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Share of its deficit that the environment regains in a year}
  consumption: {value: 0.012, range: [0.006, 0.024], scale: log, origin: assumed, about: Environment used by a lamprey in a year}
definitions:
  female_chance: 1 / (1 + exp(-response * max(environment - threshold, 0) * environment))
  male_chance: 1 / (1 + exp(-response * max(threshold - environment, 0) * environment))
  growth: base_growth + female_bonus * female_chance - male_cost * male_chance
states:
  lamprey:
    initial: 50
    range: [10, 200]
    scale: log
    origin: assumed
    species: lamprey
    next: lamprey + growth * lamprey * (1 - lamprey / capacity)
  environment:
    initial: 90
    range: [50, 100]
    origin: assumed
    next: max(0, environment + regeneration * (best_environment - environment) - consumption * lamprey)
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {lamprey: 0}}
