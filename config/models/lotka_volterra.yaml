# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: The Lotka-Volterra pair
paper: "Adaptive sex ratio changes in sea lampreys: ecological implications and population dynamics"
implements: Equation 1.
about: The textbook predator and prey, for learning and for fitting. The paper gives no values.
time: {stop: 40, step: 0.1}
parameters:
  prey_growth: {value: 0.5, range: [0.25, 1], origin: assumed, about: Growth rate of the prey alone}
  attack_rate: {value: 0.025, range: [0.01, 0.05], origin: assumed, about: Prey lost for each predator and prey}
  predator_death: {value: 0.8, range: [0.4, 1.6], origin: assumed, about: Death rate of the predator alone}
  predator_gain: {value: 0.025, range: [0.01, 0.05], origin: assumed, about: Predators gained for each predator and prey}
states:
  prey:
    initial: 30
    range: [10, 60]
    origin: assumed
    species: prey
    rate: prey * (prey_growth - attack_rate * predator)
  predator:
    initial: 5
    range: [2, 20]
    origin: assumed
    species: predator
    rate: predator * (predator_gain * prey - predator_death)
omitted_arms:
  plastic: The model has no sexes.
  fixed: The model has no sexes.
  matched: The model has no sexes.
  absent: Without its predator the prey only grows exponentially.
