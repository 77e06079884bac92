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
  - "As printed, the recruits that come from feeding need no mate, so males alone bear daughters. They are 40% of all in the published run. The published form is kept, and the variant `needs_females` mends it."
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
  attack_swing: {value: 0, range: [0, 0], origin: derived, about: "Equation 12: the most that the sex ratio adds to attack_rate. 0, since the listing lacks the term"}
  attack_steepness: {value: 10, range: [10, 10], origin: assumed, about: "Equation 12: steepness of that rise. No effect while attack_swing is 0"}
  larval_period: {value: 4, range: [4, 4], origin: derived, about: "The middle of the paper's 3 to 5 larval years. Only the variants with a lag use it"}
  half_saturation: {value: 2000, range: [2000, 2000], origin: assumed, about: Food at which feeding is half its most. Only the variant `saturating` uses it}
  lowest_share: {value: 0, range: [0, 0], origin: derived, about: The least male share of recruits}
  highest_share: {value: 1, range: [1, 1], origin: derived, about: The greatest male share of recruits}
definitions:
  lamprey: males + females
  food_per_eater: ratio(producer, lamprey + competitor)
  response: share_level - share_slope * log(food_per_eater + share_offset)
  larval_response: response  # as it was when today's recruits got their sex
  male_share: clip(larval_response, lowest_share, highest_share)
  sex_ratio: males / lamprey  # undefined where there are none
  attack: attack_rate + attack_swing / (1 + exp(-attack_steepness * (ratio(males, lamprey) - 0.5)))
  room: 1 - lamprey / lamprey_capacity
  # Only variants change these two, and `recruits`.
  appetite: 1
  egg_supply: 1
  gain: room * birth_scale * ratio(males * females, lamprey) + egg_supply * appetite * attack * (male_efficiency * males + female_efficiency * females) * producer
  recruits: gain
  parasitism: parasite_lethality * parasite_attack * parasite
states:
  parasite: {initial: 100, range: [80, 120], origin: published, species: parasite}
  males: {initial: initial_lamprey / 2, species: lamprey}
  females: {initial: initial_lamprey / 2, species: lamprey}
  competitor: {initial: 80, range: [64, 96], origin: published, species: competitor}
  producer: {initial: 500, range: [400, 600], origin: published, species: producer}
flows:
  parasite_births: {to: parasite, rate: parasite_efficiency * parasite_attack * (lamprey + competitor) * parasite}
  parasite_deaths: {from: parasite, rate: parasite_death * (1 - (parasite + lamprey_crowding * lamprey) / parasite_capacity) * parasite}
  male_recruits: {to: males, rate: male_share * recruits}
  female_recruits: {to: females, rate: (1 - male_share) * recruits}
  male_deaths: {from: males, rate: (room * death_rate + parasitism) * males}
  female_deaths: {from: females, rate: (room * death_rate + parasitism) * females}
  competitor_births: {to: competitor, rate: competitor_efficiency * appetite * competitor_attack * producer * competitor}
  competitor_deaths: {from: competitor, rate: (competitor_death * (1 - competitor / competitor_capacity) + parasitism) * competitor}
  producer_births: {to: producer, rate: producer_growth * producer}
  producer_crowding: {from: producer, rate: producer_growth * producer^2 / producer_capacity}
  producer_eaten: {from: producer, rate: appetite * (attack * lamprey + competitor_attack * competitor) * producer}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {males: 0, females: 0}}
  replaced: {set: {males: 0, females: 0, competitor: 180}, about: Competitors take the place of the lamprey}
  alone: {set: {males: 90, females: 90, competitor: 0}, about: Lamprey take the place of the competitors}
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
      An animal can attack only so often (Holling's type II, as in Bence et al. 2003). Lamprey and competitor saturate alike,
      so neither is favoured. We assume half the most at 2,000 producers: below their capacity, so that the limit is felt, yet
      feeding at the start keeps 80% of its published rate.
    define: {appetite: 1 / (1 + producer / half_saturation)}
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
    set: {attack_swing: 2.4e-4}
    define:
      attack: attack_rate + attack_swing * (1 / (1 + exp(-attack_steepness * (ratio(males, lamprey) - 0.5))) - 0.5)
