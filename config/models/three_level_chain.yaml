# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey between their prey and a predator
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: The chain of its figure 4, for which no equations are printed. No value is published.
about: Lotka-Volterra with the growth rate of equation 5. The environment is the prey, as a percentage of their capacity.
errata:
  - The equations are ours, as the paper prints none.
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5.
time: {stop: 200, step: 0.5}
parameters:
  threshold: {value: 50, range: [30, 70], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 0.001, range: [0.0003, 0.003], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.15, range: [0.1, 0.3], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth lost with the chance of becoming male}
  prey_growth: {value: 0.5, range: [0.25, 1], scale: log, origin: assumed, about: Growth rate of the prey}
  prey_capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of the prey}
  capacity: {value: 200, range: [100, 400], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  lamprey_attack: {value: 0.002, range: [0.001, 0.004], scale: log, origin: assumed, about: Prey lost for each lamprey and prey}
  predator_attack: {value: 0.01, range: [0.005, 0.02], scale: log, origin: assumed, about: Lamprey lost for each predator and lamprey}
  conversion: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Eaters gained for each one eaten}
  predator_death: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Death rate of the predator}
definitions:
  environment: 100 * prey / prey_capacity
  female_chance: 1 / (1 + exp(-response * max(environment - threshold, 0) * environment))
  male_chance: 1 / (1 + exp(-response * max(threshold - environment, 0) * environment))
  growth: base_growth + female_bonus * female_chance - male_cost * male_chance
states:
  prey:
    initial: 800
    range: [400, 1600]
    scale: log
    origin: assumed
    species: prey
    rate: prey * (prey_growth * (1 - prey / prey_capacity) - lamprey_attack * lamprey)
  lamprey:
    initial: 20
    range: [10, 40]
    scale: log
    origin: assumed
    species: lamprey
    rate: lamprey * (growth * (1 - lamprey / capacity) + conversion * lamprey_attack * prey - predator_attack * predator)
  predator:
    initial: 5
    range: [2.5, 10]
    scale: log
    origin: assumed
    species: predator
    rate: predator * (conversion * predator_attack * lamprey - predator_death)
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {lamprey: 0}}
