# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lotka-Volterra competition
paper: "Adaptive sex ratio changes in sea lampreys: ecological implications and population dynamics"
implements: Equation 2.
about: Two logistic species that crowd and harm each other, for learning and for fitting. The paper gives no values.
time: {stop: 40, step: 0.1}
parameters:
  first_growth: {value: 1, range: [0.1, 3], origin: assumed, about: Growth rate of the first species}
  second_growth: {value: 0.8, range: [0.1, 3], origin: assumed, about: Growth rate of the second}
  first_capacity: {value: 200, range: [50, 500], origin: assumed, about: Carrying capacity of the first}
  second_capacity: {value: 150, range: [50, 500], origin: assumed, about: Carrying capacity of the second}
  crowding_of_first: {value: 0.8, range: [0, 3], origin: assumed, about: "Weight of the second in the first's crowding"}
  crowding_of_second: {value: 0.4, range: [0, 3], origin: assumed, about: "Weight of the first in the second's crowding"}
  harm_to_first: {value: 0, range: [0, 0.002], origin: assumed, about: Loss of the first for each meeting}
  harm_to_second: {value: 0, range: [0, 0.002], origin: assumed, about: Loss of the second for each meeting}
states:
  first:
    initial: 5
    range: [0.1, 20]
    origin: assumed
    species: first
    rate: first_growth * first * (1 - (first + crowding_of_first * second) / first_capacity) - harm_to_first * first * second
  second:
    initial: 5
    range: [0.1, 20]
    origin: assumed
    species: second
    rate: second_growth * second * (1 - (second + crowding_of_second * first) / second_capacity) - harm_to_second * first * second
omitted_arms:
  plastic: The model has no sexes.
  fixed: The model has no sexes.
  matched: The model has no sexes.
  absent: Neither species is lamprey.
