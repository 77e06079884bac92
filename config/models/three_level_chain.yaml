# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey between their prey and a predator
paper: "Wu, Li and Zhang: Ecological Impacts of Lamprey Based on Lotka-Volterra Model"
implements: The chain of its figure 4, for which no equations are printed. No value is published.
about: Lotka-Volterra with the growth rate of equation 5. The environment is the prey, as a percentage of their capacity.
errata:
  - The equations are ours, as the paper prints none. Logistic growth is births at the growth rate and deaths from crowding.
  - The two chances of equation 4 do not sum to 1, and neither falls below 0.5. They are kept as printed, and the fixed arm sets both to 0.5.
time: {stop: 200, step: 0.5}
parameters:
  threshold: {value: 50, range: [30, 70], origin: assumed, about: The environment at which neither sex is favoured}
  response: {value: 0.001, range: [0.0003, 0.003], scale: log, origin: assumed, about: "Gamma times m, the same above and below the threshold"}
  base_growth: {value: 0.15, range: [0.1, 0.3], origin: assumed, about: Basic growth rate of lamprey}
  female_bonus: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth gained with the chance of becoming female}
  male_cost: {value: 0.07, range: [0.03, 0.1], origin: assumed, about: Growth lost with the chance of becoming male}
  prey_growth: {value: 0.5, range: [0.25, 1], scale: log, origin: assumed, about: Growth rate of the prey}
  prey_capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of the prey}
  capacity: {value: 200, range: [100, 400], scale: log, origin: assumed, about: Carrying capacity of lamprey}
  lamprey_attack: {value: 0.002, range: [0.001, 0.004], scale: log, origin: assumed, about: Prey lost for each lamprey and prey}
  predator_attack: {value: 0.01, range: [0.005, 0.02], scale: log, origin: assumed, about: Lamprey lost for each predator and lamprey}
  conversion: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Eaters gained for each one eaten}
  predator_death: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Death rate of the predator}
  larval_period: {value: 4, range: [4, 4], origin: assumed, about: "Larvae take 3 to 5 years. Only the variants with a lag use it"}
  half_saturation: {value: 500, range: [500, 500], origin: assumed, about: "Prey at which feeding is half its most. Only the variant `saturating` uses it"}
definitions:
  environment: 100 * prey / prey_capacity
  larval_environment: environment  # as it was when today's recruits got their sex
  female_response: 1 / (1 + exp(-response * max(larval_environment - threshold, 0) * larval_environment))
  female_chance: female_response
  male_chance: 1 / (1 + exp(-response * max(threshold - larval_environment, 0) * larval_environment))
  growth: base_growth + female_bonus * female_chance - male_cost * male_chance
  appetite: 1
  eaten: appetite * lamprey_attack * prey * lamprey
  births: growth * lamprey + conversion * eaten
  recruits: births
  crowded_out: growth * lamprey^2 / capacity
  killed: predator_attack * lamprey * predator
states:
  prey: {initial: 800, range: [400, 1600], scale: log, origin: assumed, species: prey}
  lamprey: {initial: 20, range: [10, 40], scale: log, origin: assumed, species: lamprey}
  predator: {initial: 5, range: [2.5, 10], scale: log, origin: assumed, species: predator}
flows:
  prey_births: {to: prey, rate: prey_growth * prey}
  prey_crowding: {from: prey, rate: prey_growth * prey^2 / prey_capacity}
  prey_eaten: {from: prey, rate: eaten}
  lamprey_recruits: {to: lamprey, rate: recruits}
  lamprey_crowding: {from: lamprey, rate: crowded_out}
  lamprey_eaten: {from: lamprey, rate: killed}
  predator_births: {to: predator, rate: conversion * killed}
  predator_deaths: {from: predator, rate: predator_death * predator}
arms:
  plastic: {}
  fixed: {define: {female_chance: 0.5, male_chance: 0.5}}
  matched: {hold: [female_chance, male_chance]}
  absent: {set: {lamprey: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the two chances follow the environment of one larval period ago. We take a time unit as a year, since the growth rates are those of the paper's yearly model.
    define: {larval_environment: "lag(environment, larval_period)"}
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile, which keeps the equilibrium.
    define: {recruits: "lag(births, larval_period)"}
  saturating:
    title: Feeding has a limit
    about: A lamprey can attack only so often (Holling's type II). We assume half the most at half the prey's capacity.
    define: {appetite: 1 / (1 + prey / half_saturation)}
  needs_females:
    title: Only females bear young
    about: Only females lay eggs, so recruits are in proportion to the female share, with the two chances taken as odds. At an even ratio they are unchanged.
    define:
      recruits: 2 * female_chance / (female_chance + male_chance) * births
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. Taken as odds, the two chances give 33% to 67%, so the female chance is capped at 0.75.
    define: {female_chance: "min(female_response, 0.75)"}
