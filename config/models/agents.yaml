# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Individual lamprey that compete with their neighbours
paper: "Based on Dynamic Models: The Interaction between Sea Lamprey Sex Ratios and Ecosystems"
implements: >-
  Equations 15 to 17. Values that the paper does not print are from the authors' scripts, at commit 373410c of
  https://github.com/YijiaXu715/Based-on-Dynamic-Models-The-Interaction-between-Sea-Lamprey-Sex-Ratios-and-Ecosystems-2024MCM-
  The ranges are ours.
about: Each animal competes with the five that are nearest to it in need, and has at most one offspring a year.
errata:
  - The ages of maturity and of death are 5 and 8 in the text but 3 and 5 in the script. Each pair has a scenario.
  - The script also lets every offspring breed from the age of 0, and half the founders before maturity. The scenario "script_as_run" does so too.
  - Equation 17 gives more males when there is more food, the reverse of what the paper argues. Food never runs short, and males bear young too. The scenario "mended" changes these three.
  - The founders' ages and all needs are not stated. As in the script, ages are 1 to 5, and each animal's need is uniform on 0.5 to 1.5.
kind: agents
time: {stop: 10, step: 1, label: Year}
parameters:
  founders: {value: 200, range: [150, 250], origin: published, about: "Animals at the start. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  maturity: {value: 5, range: [5, 5], origin: published, about: Age of first breeding. From section 4.3.1}
  lifespan: {value: 8, range: [8, 8], origin: published, about: The last age that an animal reaches. From section 4.3.1}
  supply: {value: 1.5, range: [1.35, 1.65], origin: published, about: "Availability of food. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  competition: {value: 0.1, range: [0.08, 0.12], origin: published, about: "Intake lost for each unit of the neighbours' needs. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  access: {value: 0.5, range: [0.4, 0.6], origin: published, about: "Share of intake that serves breeding. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  breeding_success: {value: 0.3, range: [0.24, 0.36], origin: published, about: "Chance of an offspring for each unit of that. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  share_slope: {value: 0.4, range: [0.32, 0.48], origin: published, about: "Rise of the male share with availability. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  share_threshold: {value: 0.8, range: [0.72, 0.88], origin: published, about: "Availability at which the ratio is even. From the authors' script ABM.py (github.com/YijiaXu715, commit 373410c)"}
  crowding: {value: 0, range: [0, 0], origin: derived, about: Fall of availability with the population. Off as published}
  only_females_breed: {value: 0, range: [0, 0], origin: derived, about: "1 gives females twice the chance and males none. Off as published"}
  newborn_age: {value: 1, range: [1, 1], origin: assumed, about: An offspring's age in the year after its birth}
  early_breeding: {value: 0, range: [0, 0], origin: derived, about: 1 lets every offspring and half the founders breed before maturity. Off as in the text}
agents:
  count: founders
  cap: 1000000
  random: [age_draw, need_draw, sex_draw, early_draw]
  traits:
    age: {initial: 1 + floor(5 * age_draw), newborn: newborn_age, next: age + 1}
    need: {initial: 0.5 + need_draw, newborn: 0.5 + need_draw}
    male: {initial: sex_draw < 0.5, newborn: sex_draw < male_share}
    breeds_early: {initial: early_breeding * (early_draw < 0.5), newborn: early_breeding}
  neighbours: {trait: need, count: 5}
  birth: (age >= maturity or breeds_early) * success * where(only_females_breed, 2 * (1 - male), 1)
  death: age >= lifespan
definitions:
  availability: supply / (1 + crowding * population)
  intake: need * availability - competition * neighbours
  success: clip(access * breeding_success * intake, 0, 1)
  response: 0.5 + share_slope * (availability - share_threshold)
  male_share: clip(response, 0, 1)
  sex_ratio: males / population
states:
  males: {species: lamprey, total: male}
  females: {species: lamprey, total: 1 - male}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
omitted_arms:
  absent: Lamprey are the only species.
variants:
  needs_females:
    title: Only females bear young
    about: Only females bear young, at twice the published chance, so that an even ratio breeds as published.
    set: {only_females_breed: 1}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. The published values give 78%, and their ranges up to 95%.
    define: {male_share: "clip(response, 0.4, 0.79)"}
