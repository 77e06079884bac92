# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and their prey
paper: "Adaptive sex ratio changes in sea lampreys: ecological implications and population dynamics"
implements: Equation 6 and table 2. The fixed arm reduces to equation 7, the paper's control.
about: >-
  Male and female lamprey eat one prey. The less food there is for each, the more recruits become
  male. The paper gives only a range for birth_scale, and we take its middle. The other ranges are ours.
errata:
  - The male share is clipped to 0 to 1. As printed it is negative above 147.9 units of food for each eater, and males then go negative.
  - Above capacity the factor `room` is negative, which turns deaths into births, so a run can blow up in finite time. The published form is kept and such runs are reported as diverged.
  - "As printed, the recruits that come from feeding need no mate. They are 31% of all at the equilibrium. So males alone bear daughters, and if every recruit were male they would still persist, at 140 animals. The published form is kept, and the variant `needs_females` mends it."
time: {stop: 1000, step: 0.5}
parameters:
  birth_scale: {value: 0.6, range: [0.56, 0.64], origin: published, about: "Births for each mating pair. The paper's birth rate of 0.15 is a quarter of it"}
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
  plasticity_strength: {value: 1, range: [0.8, 1.2], origin: derived, about: "Scales the departure from pivot_share: 1 is the paper, and 0 a constant share"}
  pivot_share: {value: 0.5, range: [0.5, 0.5], origin: derived, about: The male share that plasticity_strength leaves unchanged}
  attack_swing: {value: 2.4e-4, range: [2.4e-4, 2.4e-4], origin: assumed, about: "The rise of attacks from all females to all males. Only the variant `equation_12` uses it"}
  attack_steepness: {value: 10, range: [10, 10], origin: assumed, about: Steepness of that rise}
  larval_period: {value: 4, range: [4, 4], origin: derived, about: "The middle of the paper's 3 to 5 larval years. Only the variants with a lag use it"}
  half_saturation: {value: 2000, range: [2000, 2000], origin: assumed, about: Food at which feeding is half its most. Only the variant `saturating` uses it}
  lowest_share: {value: 0, range: [0, 0], origin: derived, about: The least male share of recruits}
  highest_share: {value: 1, range: [1, 1], origin: derived, about: The greatest male share of recruits}
definitions:
  lamprey: males + females
  food_per_eater: ratio(prey, lamprey)
  response: share_level - share_slope * log(food_per_eater + share_offset)
  larval_response: response  # as it was when today's recruits got their sex
  male_share: clip(pivot_share + plasticity_strength * (larval_response - pivot_share), lowest_share, highest_share)
  sex_ratio: males / lamprey  # undefined where there are none
  room: 1 - lamprey / lamprey_capacity
  # Only variants change these three, and `recruits`.
  attack: attack_rate
  appetite: 1
  egg_supply: 1
  gain: room * birth_scale * ratio(males * females, lamprey) + egg_supply * appetite * attack * (male_efficiency * males + female_efficiency * females) * prey
  recruits: gain
states:
  males: {initial: 50, range: [40, 60], origin: published, species: lamprey}
  females: {initial: 50, range: [40, 60], origin: published, species: lamprey}
  prey: {initial: 500, range: [400, 600], origin: published, species: prey}
flows:
  male_recruits: {to: males, rate: male_share * recruits}
  female_recruits: {to: females, rate: (1 - male_share) * recruits}
  male_deaths: {from: males, rate: room * death_rate * males}
  female_deaths: {from: females, rate: room * death_rate * females}
  prey_births: {to: prey, rate: prey_growth * prey}
  prey_crowding: {from: prey, rate: prey_growth * prey^2 / prey_capacity}
  prey_eaten: {from: prey, rate: appetite * attack * prey * lamprey}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {males: 0, females: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay of 4 years
    about: Sex is set in the larva, so recruits follow the food of 4 years ago, the middle of the paper's 3 to 5 larval years. We take a time unit as a year.
    define: &lagged {larval_response: "lag(response, larval_period)"}
  long_sex_lag:
    title: Sex is set with a delay of 5 years
    about: The same with 5 years, the paper's longest larval stage. Real larvae can take 10 or more.
    set: {larval_period: 5}
    define: *lagged
  recruitment_lag:
    title: Recruits spend years as larvae
    about: Larvae neither hunt nor breed, so all recruits join 4 years after they were born, with the sex that the food then gave them. None dies meanwhile, which keeps the equilibrium.
    define:
      larval_response: lag(response, larval_period)
      recruits: lag(gain, larval_period)
  saturating:
    title: Feeding has a limit
    about: >-
      A lamprey can attack only so often (Holling's type II, as in Bence et al. 2003). We assume half the most at
      2,000 prey: below their capacity, so that the limit is felt, yet feeding at the start keeps 80% of its published rate.
    define: {appetite: 1 / (1 + prey / half_saturation)}
  needs_females:
    title: Only females bear young
    about: Only females lay eggs, so the recruits that come from feeding are in proportion to the female share. At an even ratio they are as published.
    define: {egg_supply: "2 * ratio(females, lamprey)"}
  observed_shares:
    title: The male share stays as observed
    about: >-
      The male share of recruits stays within the shares of adults that Johnson et al. 2017 report: 40% in
      the upper Great Lakes after control, and 79% at unproductive lake sites. The paper's curve runs from 0 to 87%.
    set: {lowest_share: 0.4, highest_share: 0.79}
  equation_12:
    title: Males hunt better
    about: >-
      Attacks rise with the male share, since the paper takes males to be the better hunters. It gives no values. We
      assume a rise from 20% below the published attack rate to 20% above, so that an even ratio attacks as published.
    define:
      attack: attack_rate + attack_swing * (1 / (1 + exp(-attack_steepness * (ratio(males, lamprey) - 0.5))) - 0.5)
