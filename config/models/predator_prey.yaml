# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and their prey
paper: "Adaptive sex ratio changes in sea lampreys: ecological implications and population dynamics"
implements: Equation 6. The fixed arm reduces to equation 7, the paper's control.
about: >-
  Male and female lamprey eat one prey. The less food there is for each, the more recruits become
  male. The paper gives a range for birth_scale only; the other ranges are ours.
errata:
  - The male share is clipped to 0 to 1. As printed it is negative above 147.9 units of food for each eater, and males then go negative.
  - Above capacity the factor `room` is negative, which turns deaths into births, so a run can blow up in finite time. The published form is kept and such runs are reported as diverged.
time: {stop: 1000, step: 0.5}
parameters:
  birth_scale: {value: 0.6, range: [0.56, 0.64], origin: published, about: Births for each mating pair}
  death_rate: {value: 0.2, range: [0.18, 0.22], origin: published, about: Death rate of lamprey}
  attack_rate: {value: 6e-4, range: [4.8e-4, 7.2e-4], origin: published, about: Attacks for each lamprey and prey}
  prey_growth: {value: 0.1, range: [0.08, 0.12], origin: published, about: Growth rate of the prey}
  prey_capacity: {value: 5000, range: [4000, 6000], origin: published, about: Carrying capacity of the prey}
  lamprey_capacity: {value: 5000, range: [4000, 6000], origin: published, about: Carrying capacity of lamprey}
  male_efficiency: {value: 0.4, range: [0.36, 0.44], origin: published, about: Recruits for each prey that a male eats}
  female_efficiency: {value: 0.38, range: [0.34, 0.42], origin: published, about: Recruits for each prey that a female eats}
  share_slope: {value: 0.1514, range: [0.136, 0.167], origin: published, about: Fall of the male share with the log of food}
  share_offset: {value: 0.4585, range: [0.41, 0.5], origin: published, about: Offset of food inside the log}
  share_level: {value: 0.7569, range: [0.72, 0.79], origin: published, about: Male share where that log is 0}
  plasticity_strength: {value: 1, range: [0.8, 1.2], origin: derived, about: "Scales the departure from an even ratio: 1 is the paper, 0 the fixed arm"}
definitions:
  lamprey: males + females
  food_per_eater: ratio(prey, lamprey)
  response: share_level - share_slope * log(food_per_eater + share_offset)
  male_share: clip(0.5 + plasticity_strength * (response - 0.5), 0, 1)
  sex_ratio: males / lamprey  # undefined where there are none
  room: 1 - lamprey / lamprey_capacity
  gain: room * birth_scale * ratio(males * females, lamprey) + attack_rate * (male_efficiency * males + female_efficiency * females) * prey
states:
  males: {initial: 50, range: [40, 60], origin: published, species: lamprey}
  females: {initial: 50, range: [40, 60], origin: published, species: lamprey}
  prey: {initial: 500, range: [400, 600], origin: published, species: prey}
flows:
  male_recruits: {to: males, rate: male_share * gain}
  female_recruits: {to: females, rate: (1 - male_share) * gain}
  male_deaths: {from: males, rate: room * death_rate * males}
  female_deaths: {from: females, rate: room * death_rate * females}
  prey_births: {to: prey, rate: prey_growth * prey}
  prey_crowding: {from: prey, rate: prey_growth * prey^2 / prey_capacity}
  prey_eaten: {from: prey, rate: attack_rate * prey * lamprey}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {males: 0, females: 0}}
