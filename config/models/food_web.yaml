# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: A food web with a parasite and a competitor
paper: "Adaptive sex ratio changes in sea lampreys: ecological implications and population dynamics"
implements: The listing in the appendix, and equation 12 as a term that is off unless attack_swing is set.
about: >-
  Lamprey and a competitor eat one producer, and a parasite lives on both. No values are given for the
  paper's "competitor 2", which differs from lamprey only in its even ratio, so the fixed arm plays
  that part. The ranges are ours.
errata:
  - The listing, as extracted from the paper, has misplaced brackets. With them mended as here, results match to eight digits those of the authors' code under GNU Octave.
  - The male share is clipped to 0 to 1. As printed it is negative above 147.9 units of food for each eater.
  - Above capacity, the crowding factors of lamprey and parasite turn deaths into births, so a run can blow up in finite time. The published form is kept and such runs are reported as diverged.
  - Equation 12 compares the sex ratios of two species, but only lamprey have one. The other is taken as 0.5.
  - The variance in equation 16 must be divided by the length of the run, and the denominator of equation 18 is ln n. The metrics do both.
time: {stop: 500, step: 0.5}
parameters:
  initial_lamprey: {value: 100, range: [80, 120], origin: published, about: "Lamprey at the start, half of each sex"}
  birth_scale: {value: 0.72, range: [0.67, 0.77], origin: published, about: Births for each mating pair}
  death_rate: {value: 0.2, range: [0.18, 0.22], origin: published, about: Death rate of lamprey}
  attack_rate: {value: 6e-4, range: [5.4e-4, 6.6e-4], origin: published, about: Attacks for each lamprey and producer}
  lamprey_capacity: {value: 5000, range: [4000, 6000], origin: published, about: Carrying capacity of lamprey}
  male_efficiency: {value: 0.4, range: [0.36, 0.44], origin: published, about: Recruits for each producer that a male eats}
  female_efficiency: {value: 0.38, range: [0.34, 0.42], origin: published, about: Recruits for each producer that a female eats}
  share_slope: {value: 0.1514, range: [0.136, 0.167], origin: published, about: Fall of the male share with the log of food}
  share_offset: {value: 0.4585, range: [0.41, 0.5], origin: published, about: Offset of food inside the log}
  share_level: {value: 0.7569, range: [0.72, 0.79], origin: published, about: Male share where that log is 0}
  producer_growth: {value: 0.1, range: [0.08, 0.12], origin: published, about: Growth rate of the producer}
  producer_capacity: {value: 5000, range: [4000, 6000], origin: published, about: Carrying capacity of the producer}
  competitor_death: {value: 0.1, range: [0.09, 0.11], origin: published, about: Death rate of the competitor}
  competitor_capacity: {value: 4000, range: [3200, 4800], origin: published, about: Carrying capacity of the competitor}
  competitor_attack: {value: 1e-3, range: [9e-4, 1.1e-3], origin: published, about: Attacks for each competitor and producer}
  competitor_efficiency: {value: 0.39, range: [0.35, 0.43], origin: published, about: Competitors for each producer eaten}
  parasite_death: {value: 0.16, range: [0.144, 0.176], origin: published, about: Death rate of the parasite}
  parasite_capacity: {value: 5000, range: [4000, 6000], origin: published, about: Carrying capacity of the parasite}
  parasite_attack: {value: 2.5e-3, range: [2.25e-3, 2.75e-3], origin: published, about: Infections for each parasite and host}
  parasite_efficiency: {value: 0.55, range: [0.5, 0.6], origin: published, about: Parasites for each infection}
  parasite_lethality: {value: 0.2, range: [0.18, 0.22], origin: published, about: Hosts killed for each infection}
  lamprey_crowding: {value: 0.8, range: [0.72, 0.88], origin: published, about: Weight of a lamprey in the parasite's crowding}
  attack_swing: {value: 0, range: [0, 0], origin: published, about: "Equation 12: the most that the sex ratio adds to attack_rate. Off, as in the listing"}
  attack_steepness: {value: 10, range: [10, 10], origin: assumed, about: "Equation 12: steepness of that rise. No effect while attack_swing is 0"}
definitions:
  lamprey: males + females
  food_per_eater: ratio(producer, lamprey + competitor)
  male_share: clip(share_level - share_slope * log(food_per_eater + share_offset), 0, 1)
  sex_ratio: males / lamprey  # undefined where there are none
  attack: attack_rate + attack_swing / (1 + exp(-attack_steepness * (ratio(males, lamprey) - 0.5)))
  room: 1 - lamprey / lamprey_capacity
  gain: room * birth_scale * ratio(males * females, lamprey) + attack * (male_efficiency * males + female_efficiency * females) * producer
  parasitism: parasite_lethality * parasite_attack * parasite
states:
  parasite:
    initial: 100
    range: [80, 120]
    origin: published
    species: parasite
    rate: parasite * (-parasite_death * (1 - (parasite + lamprey_crowding * lamprey) / parasite_capacity) + parasite_efficiency * parasite_attack * (lamprey + competitor))
  males:
    initial: initial_lamprey / 2
    species: lamprey
    rate: male_share * gain - (room * death_rate + parasitism) * males
  females:
    initial: initial_lamprey / 2
    species: lamprey
    rate: (1 - male_share) * gain - (room * death_rate + parasitism) * females
  competitor:
    initial: 80
    range: [64, 96]
    origin: published
    species: competitor
    rate: competitor * (-competitor_death * (1 - competitor / competitor_capacity) + competitor_efficiency * competitor_attack * producer - parasitism)
  producer:
    initial: 500
    range: [400, 600]
    origin: published
    species: producer
    rate: producer * (producer_growth * (1 - producer / producer_capacity) - attack * lamprey - competitor_attack * competitor)
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {males: 0, females: 0}}
  replaced: {set: {males: 0, females: 0, competitor: 180}, about: Competitors take the place of the lamprey}
  alone: {set: {males: 90, females: 90, competitor: 0}, about: Lamprey take the place of the competitors}
