# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and their environment, year by year
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: Equations 1 to 6. No value is published.
about: A good environment favours females and speeds growth; a poor one favours males and slows it.
errata:
  - The brackets of equation 2 are misplaced. It is read as max(0, E + e (Emax - E) - d N).
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5. That gives the constant growth rate of equation 6.
  - The variants read logistic growth as births at the growth rate and deaths from crowding.
kind: map
time: {stop: 100, step: 1, label: Year}
parameters:
  threshold: {value: 50, range: [30, 70], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 0.001, range: [0.0003, 0.003], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.15, range: [0.1, 0.3], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth lost with the chance of becoming male}
  capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  best_environment: {value: 100, range: [100, 100], origin: assumed, about: Sets the scale of the environment}
  regeneration: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Share of its deficit that the environment regains in a year}
  consumption: {value: 0.012, range: [0.006, 0.024], scale: log, origin: assumed, about: Environment used by a lamprey in a year}
  larval_period: {value: 4, range: [4, 4], origin: assumed, about: "Larvae take 3 to 5 years. Only the variants with a lag use it"}
  half_saturation: {value: 50, range: [50, 50], origin: assumed, about: "The environment at which feeding is half its most. Only the variant `saturating` uses it"}
definitions:
  larval_environment: environment  # as it was when today's recruits got their sex
  female_response: 1 / (1 + exp(-response * max(larval_environment - threshold, 0) * larval_environment))
  female_chance: female_response
  male_chance: 1 / (1 + exp(-response * max(threshold - larval_environment, 0) * larval_environment))
  growth: base_growth + female_bonus * female_chance - male_cost * male_chance
  births: growth * lamprey
  recruits: births
  appetite: 1
states:
  lamprey:
    initial: 50
    range: [10, 200]
    scale: log
    origin: assumed
    species: lamprey
    next: lamprey + recruits - growth * lamprey^2 / capacity
  environment:
    initial: 90
    range: [50, 100]
    origin: assumed
    next: max(0, environment + regeneration * (best_environment - environment) - appetite * consumption * lamprey)
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {lamprey: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the two chances follow the environment of one larval period ago.
    define: {larval_environment: "lag(environment, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile, which keeps the equilibrium.
    define: {recruits: "lag(births, larval_period)"}
  saturating:
    title: Feeding has a limit
    about: As printed, lamprey use as much of a poor environment as of a good one. Here that is the most that they use, and they get half of it at half the best environment (Holling's type II).
    define: {appetite: environment / (environment + half_saturation)}
  needs_females:
    title: Only females bear young
    about: Only females lay eggs, so recruits are in proportion to the female share, with the two chances taken as odds. At an even ratio they are unchanged.
    define:
      recruits: 2 * female_chance / (female_chance + male_chance) * births
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. Taken as odds, the two chances give 33% to 67%, so the female chance is capped at 0.75.
    define: {female_chance: "min(female_response, 0.75)"}
