# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and two kinds of parasite
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: Equations 11 to 13, with the growth rates of equation 7. No value is published.
about: Populations are in thousands. One scenario has a parasite that feeds on lamprey, and one a parasite that competes with them.
errata:
  - "sr is not defined. It is taken as the female share of the population."
  - The text swaps the labels of the sexes. The equations' own subscripts are followed.
  - Emax is a fixed point of equation 13 whatever lamprey do, so the run starts below it.
  - With a positive r_p, equation 12 lets a parasite that does not feed on lamprey only decline. The competing parasite has a negative r_p, which makes the term logistic growth.
  - How the environment sets the growth rates is not printed here. Equations 3, 4 and 7 are used.
  - The text has females turn into males in a poor environment. No equation moves animals between the sexes, and equation 7 slows the males there. The equations are followed.
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5.
  - The variants read logistic growth as births at the growth rate and deaths from crowding.
time: {stop: 150, step: 0.5}
parameters:
  threshold: {value: 0.5, range: [0.3, 0.7], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 10, range: [3, 30], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.4, range: [0.3, 0.6], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.2, range: [0.1, 0.3], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.2, range: [0.1, 0.3], origin: assumed, about: Growth lost with the chance of becoming male}
  female_mating: {value: 0.2, range: [0, 0.5], origin: assumed, about: Gamma f}
  male_mating: {value: 0.2, range: [0, 0.5], origin: assumed, about: Gamma m}
  female_death: {value: 0.1, range: [0.05, 0.15], origin: assumed, about: Death rate of females}
  male_death: {value: 0.1, range: [0.05, 0.15], origin: assumed, about: Death rate of males}
  capacity: {value: 1, range: [0.5, 2], scale: log, origin: assumed, about: Carrying capacity of each sex}
  parasite_crowding: {value: 0.3, range: [0.1, 0.6], origin: assumed, about: Weight of a parasite in lamprey's crowding}
  female_harm: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Beta f}
  male_harm: {value: 0.15, range: [0.075, 0.3], scale: log, origin: assumed, about: Beta m}
  parasite_rate: {value: 0.05, range: [0.025, 0.1], scale: log, origin: assumed, about: r_p}
  parasite_capacity: {value: 3, range: [2, 6], scale: log, origin: assumed, about: K2}
  parasite_gain: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Parasites gained for each parasite and lamprey}
  parasite_death: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Death rate of the parasite}
  regeneration: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Rate at which the environment recovers}
  best_environment: {value: 1, range: [1, 1], origin: assumed, about: Sets the scale of the environment}
  worst_environment: {value: 0.1, range: [0.05, 0.2], origin: assumed, about: Emin}
  larval_period: {value: 6, range: [6, 6], origin: assumed, about: "Larvae take about 4 years of a life of 7, and a life lasts 10 time units here. Only the variants with a lag use it"}
  half_saturation: {value: 0.5, range: [0.5, 0.5], origin: assumed, about: "The environment at which saturation halves feeding. Only the variant `saturating` uses it"}
definitions:
  larval_environment: environment  # as it was when today's recruits got their sex
  female_response: 1 / (1 + exp(-response * max(larval_environment - threshold, 0) * larval_environment))
  female_chance: female_response
  male_chance: 1 / (1 + exp(-response * max(threshold - larval_environment, 0) * larval_environment))
  lamprey: females + males
  female_fraction: ratio(females, lamprey)
  female_growth: (base_growth + female_bonus * female_chance) * (1 + female_mating * female_fraction)
  male_growth: (base_growth - male_cost * male_chance) * (1 + male_mating * (1 - female_fraction))
  female_recruits: female_growth * females
  male_recruits: male_growth * males
  appetite: 1
  deficit: 1 - environment / best_environment
states:
  females:
    initial: 0.1
    range: [0.05, 0.2]
    origin: assumed
    species: lamprey
    rate: female_recruits - females * (female_growth * (females + parasite_crowding * parasite) / capacity + female_death + female_harm * parasite)
  males:
    initial: 0.1
    range: [0.05, 0.2]
    origin: assumed
    species: lamprey
    rate: male_recruits - males * (male_growth * (males + parasite_crowding * parasite) / capacity + male_death + male_harm * parasite)
  parasite:
    initial: 0.05
    range: [0.02, 0.1]
    origin: assumed
    species: parasite
    rate: parasite * (parasite_rate * ((parasite + female_harm * females + male_harm * males) / parasite_capacity - 1) + parasite_gain * lamprey - parasite_death)
  environment:
    initial: 0.8
    range: [0.5, 0.95]
    origin: assumed
    rate: deficit * (regeneration * (best_environment - environment) - appetite * (environment - worst_environment) * environment / best_environment * lamprey)
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {females: 0, males: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the two chances follow the environment of one larval period ago.
    define: {larval_environment: "lag(environment, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile, which keeps the equilibrium.
    define:
      female_recruits: lag(female_growth * females, larval_period)
      male_recruits: lag(male_growth * males, larval_period)
  saturating:
    title: Feeding has a limit
    about: A lamprey can use only so much, so its use of the environment is divided as in Holling's type II, which halves it at half the best environment.
    define: {appetite: 1 / (1 + environment / half_saturation)}
  needs_females:
    title: Only females bear young
    about: As printed, males are born to males. Here they are born to females, which changes nothing while the sexes are even.
    define: {male_recruits: male_growth * females}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. Taken as odds, the two chances give 33% to 67%, so the female chance is capped at 0.75.
    define: {female_chance: "min(female_response, 0.75)"}
