# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Predation that differs by sex
paper: "Matrix Differential Equation Modeling Of Sex Ratio Change And Multivariable Effect (doi 10.9790/0661-2006012436)"
implements: Its equations 5 and 6, reconstructed. No value is published.
about: Lamprey appear only through their sex ratio, which sets how fast prey are taken and so what a predator gains.
errata:
  - The equations are damaged in the text available to us. These are reconstructions.
  - The predator's gain is printed as a loss. The sign is changed, since the text has predators rise with it.
  - The text has females rise with food but gives no formula. The share is taken as linear in prey.
  - Logistic growth is read as births at the growth rate and deaths from crowding.
time: {stop: 100, step: 0.5, label: Generation}
parameters:
  female_share: {value: 0.5, range: [0.2, 0.8], origin: assumed, about: Female share with prey at half their capacity}
  food_effect: {value: 0.22, range: [0.1, 0.4], origin: assumed, about: Female share gained from no prey to their capacity}
  prey_growth: {value: 0.5, range: [0.25, 1], scale: log, origin: assumed, about: Growth rate of the prey}
  prey_capacity: {value: 1000, range: [500, 2000], scale: log, origin: assumed, about: Carrying capacity of the prey}
  pressure: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Predation pressure}
  female_attack: {value: 0.8, range: [0.6, 1], origin: assumed, about: Predation by females. The text has it above that by males}
  male_attack: {value: 0.5, range: [0.3, 0.6], origin: assumed, about: Predation by males}
  predator_growth: {value: 0.2, range: [0.1, 0.4], scale: log, origin: assumed, about: Growth rate of the predator}
  predator_capacity: {value: 100, range: [50, 200], scale: log, origin: assumed, about: Carrying capacity of the predator}
  predator_death: {value: 0.1, range: [0.05, 0.2], scale: log, origin: assumed, about: Death rate of the predator}
  larval_period: {value: 0.6, range: [0.6, 0.6], origin: assumed, about: "Larvae take about 4 years of a generation of 7. Only the variant `sex_lag` uses it"}
  half_saturation: {value: 500, range: [500, 500], origin: assumed, about: "Prey at which feeding is half its most. Only the variant `saturating` uses it"}
definitions:
  response: clip(1 - female_share - food_effect * (prey / prey_capacity - 0.5), 0, 1)
  male_share: response
  appetite: 1
  taken: appetite * pressure * prey * (female_attack * (1 - male_share) + male_attack * male_share)
  taken_by_males: appetite * pressure * prey * male_attack * male_share
  taken_by_females: taken - taken_by_males
states:
  prey: {initial: 500, range: [250, 1000], origin: assumed, species: prey}
  predator: {initial: 50, range: [25, 100], origin: assumed, species: predator}
flows:
  prey_growth: {to: prey, rate: prey_growth * prey}
  prey_crowding: {from: prey, rate: prey_growth * prey^2 / prey_capacity}
  predation: {from: prey, to: predator, rate: taken}
  predator_growth: {to: predator, rate: predator_growth * predator}
  predator_crowding: {from: predator, rate: predator_growth * predator^2 / predator_capacity}
  predator_deaths: {from: predator, rate: predator_death * predator}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
  absent: {set: {pressure: 0}}
variants:
  sex_lag:
    title: Sex is set with a delay
    about: Sex is set in the larva, so the male share follows the prey of one larval period ago.
    define: {male_share: "lag(response, larval_period)"}
  saturating:
    title: Feeding has a limit
    about: A lamprey can attack only so often (Holling's type II). We assume half the most at half the prey's capacity.
    define: {appetite: 1 / (1 + prey / half_saturation)}
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. The assumed ranges reach well beyond both.
    define: {male_share: "clip(response, 0.4, 0.79)"}
