# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey among four competitors
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: Equations 7 to 10, with the sexes of equations 3 and 4 and the environment of equation 2. No value is published.
about: Five species compete, and lamprey are split by sex. Males suffer less from the others, as the paper argues.
errata:
  - In equation 8, r_P N_P is read as r_P P, and so on.
  - Its 24 coefficients of competition are reduced to four, by who suffers from whom.
  - Equation 2 is taken in continuous time, with all species using the environment and their use fading below a level of 1, so that it stays positive. The competitors' growth is in proportion to it, as the text says.
  - Equation 9 defines neither trait nor ability. The trait is taken as 1 for a female and male_trait for a male, and the ability as 1 less the competition that the sex suffers.
  - Section 2.2 names an efficiency of resource use, but neither defines nor shows it. It is taken as the lamprey born for each unit of environment that lamprey use.
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5.
  - The variants read logistic growth as births at the growth rate and deaths from crowding.
time: {stop: 100, step: 0.25}
parameters:
  threshold: {value: 50, range: [30, 70], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 0.001, range: [0.0003, 0.003], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.15, range: [0.1, 0.3], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth lost with the chance of becoming male}
  capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  rival_capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of each competitor}
  growth_b: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Growth rate of competitor B}
  growth_c: {value: 0.15, range: [0.075, 0.3], scale: log, origin: assumed, about: Growth rate of competitor C}
  growth_d: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Growth rate of competitor D}
  growth_e: {value: 0.25, range: [0.125, 0.5], scale: log, origin: assumed, about: Growth rate of competitor E}
  on_females: {value: 0.2, range: [0.1, 0.35], origin: assumed, about: Competition that females suffer from each rival}
  on_males: {value: 0.15, range: [0.05, 0.25], origin: assumed, about: Competition that males suffer from each rival}
  from_lamprey: {value: 0.2, range: [0.05, 0.4], origin: assumed, about: Competition that a rival suffers from lamprey}
  among_rivals: {value: 0.2, range: [0.05, 0.4], origin: assumed, about: Competition between two rivals}
  male_trait: {value: 1.1, range: [0.9, 1.3], origin: assumed, about: A male's functional trait over a female's}
  best_environment: {value: 100, range: [100, 100], origin: assumed, about: Sets the scale of the environment}
  regeneration: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Rate at which the environment recovers}
  consumption: {value: 0.004, range: [0.002, 0.008], scale: log, origin: assumed, about: Environment used by an individual}
  larval_period: {value: 4, range: [4, 4], origin: assumed, about: "Larvae take 3 to 5 years. Only the variants with a lag use it"}
  half_saturation: {value: 50, range: [50, 50], origin: assumed, about: "The environment at which feeding is half its most. Only the variant `saturating` uses it"}
definitions:
  larval_environment: environment  # as it was when today's recruits got their sex
  female_response: 1 / (1 + exp(-response * max(larval_environment - threshold, 0) * larval_environment))
  female_chance: female_response
  male_chance: 1 / (1 + exp(-response * max(threshold - larval_environment, 0) * larval_environment))
  female_growth: base_growth + female_bonus * female_chance
  male_growth: base_growth - male_cost * male_chance
  female_recruits: female_growth * females
  male_recruits: male_growth * males
  appetite: 1
  lamprey: females + males
  rivals: species_b + species_c + species_d + species_e
  vigour: environment / best_environment
  rival_room: 1 - from_lamprey * lamprey / capacity - among_rivals * rivals / rival_capacity
  self_limit: (1 - among_rivals) / rival_capacity
  competition_index: (females * (1 - on_females) + males * male_trait * (1 - on_males)) / lamprey
  efficiency: (female_recruits + male_recruits) / (appetite * consumption * lamprey * min(environment, 1))
states:
  females:
    initial: 25
    range: [10, 60]
    origin: assumed
    species: lamprey
    rate: female_recruits - female_growth * females * (lamprey / capacity + on_females * rivals / rival_capacity)
  males:
    initial: 25
    range: [10, 60]
    origin: assumed
    species: lamprey
    rate: male_recruits - male_growth * males * (lamprey / capacity + on_males * rivals / rival_capacity)
  species_b:
    initial: 50
    range: [20, 120]
    origin: assumed
    species: species_b
    rate: growth_b * vigour * species_b * (rival_room - self_limit * species_b)
  species_c:
    initial: 50
    range: [20, 120]
    origin: assumed
    species: species_c
    rate: growth_c * vigour * species_c * (rival_room - self_limit * species_c)
  species_d:
    initial: 50
    range: [20, 120]
    origin: assumed
    species: species_d
    rate: growth_d * vigour * species_d * (rival_room - self_limit * species_d)
  species_e:
    initial: 50
    range: [20, 120]
    origin: assumed
    species: species_e
    rate: growth_e * vigour * species_e * (rival_room - self_limit * species_e)
  environment:
    initial: 90
    range: [50, 100]
    origin: assumed
    rate: regeneration * (best_environment - environment) - consumption * (appetite * lamprey + rivals) * min(environment, 1)
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {females: 0, males: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the two chances follow the environment of one larval period ago. We take a time unit as a year, since the growth rates are those of the paper's yearly model.
    define: {larval_environment: "lag(environment, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile, which keeps the equilibrium.
    define:
      female_recruits: lag(female_growth * females, larval_period)
      male_recruits: lag(male_growth * males, larval_period)
  saturating:
    title: Feeding has a limit
    about: As printed, lamprey use as much of a poor environment as of a good one. Here that is the most that they use, and they get half of it at half the best environment (Holling's type II).
    define: {appetite: environment / (environment + half_saturation)}
  needs_females:
    title: Only females bear young
    about: As printed, males are born to males. Here they are born to females, which changes nothing while the sexes are even.
    define: {male_recruits: male_growth * females}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. Taken as odds, the two chances give 33% to 67%, so the female chance is capped at 0.75.
    define: {female_chance: "min(female_response, 0.75)"}
