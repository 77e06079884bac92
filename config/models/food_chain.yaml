# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: A food chain and its diversity
paper: "Lyu, Zhang, Dai, Yi and Xu: Research on the Effect of Lamprey Sex Ratio on Ecosystem Diversity Based on Predator-Prey Model"
implements: Equations 11 to 15, with the functional responses of its table 1. Only the two shares are published.
about: Prey, lamprey and a predator each grow logistically. Males convert food better, and are commoner when it is scarce.
errata:
  - The paper uses Holling's type I only. Types II to IV apply to lamprey feeding on prey, and are scaled to share one attack rate and one half-saturation level.
  - Its "outside disturbance" is not specified. It is taken as seeded yearly variation of the three growth rates.
  - The paper defines its states as biomass, but reports them as numbers of animals. We count animals, and read logistic growth as births at the growth rate and deaths from crowding.
time: {stop: 100, step: 0.25, label: Generation}
parameters:
  share_when_poor: {value: 0.78, range: [0.78, 0.78], origin: published, about: Male share with no prey. From the abstract}
  share_when_rich: {value: 0.56, range: [0.56, 0.56], origin: published, about: Male share with prey at capacity. From the abstract}
  prey_growth: {value: 0.5, range: [0.25, 1], scale: log, origin: assumed, about: Growth rate of the prey}
  prey_capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of the prey}
  lamprey_growth: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Growth rate of lamprey}
  lamprey_capacity: {value: 200, range: [100, 400], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  predator_growth: {value: 0.05, range: [0.025, 0.1], scale: log, origin: assumed, about: Growth rate of the predator}
  predator_capacity: {value: 20, range: [10, 40], scale: log, origin: assumed, about: Carrying capacity of the predator}
  attack_rate: {value: 0.002, range: [0.001, 0.004], scale: log, origin: assumed, about: Loss for each eater and eaten}
  female_conversion: {value: 2e-4, range: [1e-4, 4e-4], scale: log, origin: assumed, about: A tenth of what a female takes}
  male_advantage: {value: 1.3, range: [1.05, 2], origin: assumed, about: A male's conversion over a female's. The paper has it above 1}
  predator_conversion: {value: 2e-4, range: [1e-4, 4e-4], scale: log, origin: assumed, about: A tenth of what a predator takes}
  holling_type: {value: 1, range: [1, 1], origin: published, about: "The functional response: 1 to 4. Section 2.1 chooses 1"}
  half_saturation: {value: 500, range: [250, 1000], scale: log, origin: assumed, about: Prey at which types II to IV bend}
  larval_period: {value: 0.6, range: [0.6, 0.6], origin: assumed, about: "Larvae take about 4 years of a generation of 7. Only the variants with a lag use it"}
definitions:
  response: share_when_poor - (share_when_poor - share_when_rich) * prey / prey_capacity
  male_share: response
  fullness: prey / half_saturation
  caught_share: where(holling_type == 1, 1, where(holling_type == 2, 1 / (1 + fullness), where(holling_type == 3, fullness, 1) / (1 + fullness^2)))
  conversion: female_conversion * (male_advantage * male_share + 1 - male_share)
  births: (lamprey_growth + conversion * caught_share * prey) * lamprey
  recruits: births
  prey_change: prey_growth * (1 - prey / prey_capacity) - attack_rate * caught_share * lamprey
  predator_change: predator_growth * (1 - predator / predator_capacity) + predator_conversion * lamprey
states:
  prey: {initial: 800, range: [400, 1600], scale: log, origin: assumed, species: prey}
  lamprey: {initial: 20, range: [10, 40], scale: log, origin: assumed, species: lamprey}
  predator: {initial: 5, range: [2.5, 10], scale: log, origin: assumed, species: predator}
flows:
  prey_births: {to: prey, rate: prey_growth * prey}
  prey_crowding: {from: prey, rate: prey_growth * prey^2 / prey_capacity}
  prey_eaten: {from: prey, rate: attack_rate * caught_share * prey * lamprey}
  lamprey_recruits: {to: lamprey, rate: recruits}
  lamprey_crowding: {from: lamprey, rate: lamprey_growth * lamprey^2 / lamprey_capacity}
  lamprey_eaten: {from: lamprey, rate: attack_rate * lamprey * predator}
  predator_births: {to: predator, rate: (predator_growth + predator_conversion * lamprey) * predator}
  predator_crowding: {from: predator, rate: predator_growth * predator^2 / predator_capacity}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {lamprey: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the male share follows the prey of one larval period ago.
    define: {male_share: "lag(response, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile, which keeps the equilibrium.
    define: {recruits: "lag(births, larval_period)"}
  saturating:
    title: Feeding has a limit
    about: A lamprey can attack only so often. This is Holling's type II, from the paper's table 1.
    set: {holling_type: 2}
  needs_females:
    title: Only females bear young
    about: Only females lay eggs, so recruits are in proportion to the female share. At an even ratio they are as published.
    define: {recruits: 2 * (1 - male_share) * births}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. The paper's line leaves them only when prey start far above their capacity.
    define: {male_share: "clip(response, 0.4, 0.79)"}
