# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: A resource threshold sets the sex
paper: "Based on Dynamic Models: The Interaction between Sea Lamprey Sex Ratios and Ecosystems"
implements: >-
  Equations 1 to 5. Values that the paper does not print are from the authors' scripts, at commit 373410c of
  https://github.com/YijiaXu715/Based-on-Dynamic-Models-The-Interaction-between-Sea-Lamprey-Sex-Ratios-and-Ecosystems-2024MCM-
  The ranges are ours.
about: Recruits are female while the resource is above a threshold, and male below it. Populations are in thousands.
errata:
  - Nothing in equation 5 keeps the resource from turning negative, which it does at time 62.55. Here it stays at zero.
  - The authors' figure shows another system, since their script swaps the derivative of males with that of the resource.
  - Solving equation 7 yields not equation 10 but F / M = dm / (rm (1 - p)).
time: {stop: 70, step: 0.1}
parameters:
  female_birth: {value: 0.1, range: [0.08, 0.12], origin: published, about: Daughters for each female if all are female. From section 4.2.1}
  male_birth: {value: 0.1, range: [0.08, 0.12], origin: published, about: Sons for each female if all are male. From section 4.2.1}
  female_death: {value: 0.05, range: [0.04, 0.06], origin: published, about: Death rate of females. From section 4.2.1}
  male_death: {value: 0.05, range: [0.04, 0.06], origin: published, about: Death rate of males. From section 4.2.1}
  steepness: {value: 1, range: [0.5, 2], scale: log, origin: published, about: "Sharpness of the switch. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  threshold: {value: 100, range: [80, 120], origin: published, about: "The resource at which the ratio is even. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  resource_growth: {value: 0.1, range: [0.08, 0.12], origin: published, about: "Growth rate of the resource. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  resource_capacity: {value: 250, range: [200, 300], origin: published, about: "Carrying capacity of the resource. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  female_use: {value: 0.02, range: [0.016, 0.024], origin: published, about: "Resource used by a female. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  male_use: {value: 0.02, range: [0.016, 0.024], origin: published, about: "Resource used by a male. From the authors' script (github.com/YijiaXu715, commit 373410c)"}
  larval_period: {value: 12, range: [12, 12], origin: assumed, about: "Larvae take about 4 years of a life of 7, and a life lasts 20 time units here. Only the variants with a lag use it"}
  half_saturation: {value: 125, range: [125, 125], origin: assumed, about: "The resource at which feeding is half its most. Only the variant `saturating` uses it"}
definitions:
  larval_resource: resource  # as it was when today's recruits got their sex
  response: 1 - 1 / (1 + exp(-steepness * (larval_resource - threshold)))
  male_share: response
  mothers: females
  appetite: 1
  female_fraction: females / (females + males)
states:
  females:
    initial: 50
    range: [40, 60]
    origin: published
    about: Thousands at the start. From the authors' script (github.com/YijiaXu715, commit 373410c)
    species: lamprey
    rate: female_birth * (1 - male_share) * mothers - female_death * females
  males:
    initial: 50
    range: [40, 60]
    origin: published
    about: Thousands at the start. From the authors' script (github.com/YijiaXu715, commit 373410c)
    species: lamprey
    rate: male_birth * male_share * mothers - male_death * males
  resource:
    initial: 150
    range: [120, 180]
    origin: published
    about: Thousands at the start. From the authors' script (github.com/YijiaXu715, commit 373410c)
    species: resource
    rate: resource_growth * resource * (1 - resource / resource_capacity) - appetite * (female_use * females + male_use * males)
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {males: 0, females: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so recruits follow the resource of one larval period ago.
    define: {larval_resource: "lag(resource, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born, with the sex that the resource then gave them. None dies meanwhile.
    define:
      larval_resource: lag(resource, larval_period)
      mothers: lag(females, larval_period)
  saturating:
    title: Feeding has a limit
    about: As printed, lamprey eat as much when the resource is nearly gone. Here that is the most that they eat, and they get half of it at half the resource's capacity (Holling's type II).
    define: {appetite: resource / (resource + half_saturation)}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. The paper's switch runs from 0 to 100%.
    define: {male_share: "clip(response, 0.4, 0.79)"}
