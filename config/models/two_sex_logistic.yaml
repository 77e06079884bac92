# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Two sexes that grow logistically
paper: "Matrix Differential Equation Modeling Of Sex Ratio Change And Multivariable Effect (doi 10.9790/0661-2006012436)"
implements: Its population model, reconstructed. Only the five of each sex at the start are published.
about: Each sex grows in proportion to its own share of the population, under one capacity. The share follows the population, not a resource.
errata:
  - The equations are damaged in the text available to us. These are reconstructions.
  - Nothing in this model can decline unless it starts above its capacity, as in the scenario "crowded". The assumed range of the capacity reaches that low.
  - Logistic growth is read as births at the growth rate and deaths from crowding.
time: {stop: 50, step: 0.25, label: Generation}
parameters:
  female_growth: {value: 0.5, range: [0.2, 1], origin: assumed, about: Growth rate of females}
  male_growth: {value: 0.4, range: [0.2, 1], origin: assumed, about: Growth rate of males}
  capacity: {value: 100, range: [5, 1000], scale: log, origin: assumed, about: Carrying capacity}
  larval_period: {value: 0.6, range: [0.6, 0.6], origin: assumed, about: "Larvae take about 4 years of a generation of 7. Only the variant `recruitment_lag` uses it"}
definitions:
  lamprey: females + males
  male_share: ratio(males, lamprey)
  female_rate: female_growth * (1 - male_share)
  male_rate: male_growth * male_share
  female_recruits: female_rate * females
  male_recruits: male_rate * males
  female_share: 1 - male_share
  births_per_head: ratio(female_recruits + male_recruits, lamprey)
states:
  females: {initial: 5, range: [5, 5], origin: published, about: Females at the start. From section III, species: lamprey}
  males: {initial: 5, range: [5, 5], origin: published, about: Males at the start. From section III, species: lamprey}
flows:
  female_births: {to: females, rate: female_recruits}
  male_births: {to: males, rate: male_recruits}
  female_crowding: {from: females, rate: female_rate * females * lamprey / capacity}
  male_crowding: {from: males, rate: male_rate * males * lamprey / capacity}
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
omitted_arms:
  absent: Lamprey are the only species.
variants:
  recruitment_lag:
    title: Recruits spend years as larvae
    about: All recruits join one larval period after they were born. None dies meanwhile.
    define:
      female_recruits: lag(female_rate * females, larval_period)
      male_recruits: lag(male_rate * males, larval_period)
  needs_females:
    title: Only females bear young
    about: As printed, males are born to males. Here they are born to females, which changes nothing while the sexes are even.
    define: {male_recruits: male_rate * females}
