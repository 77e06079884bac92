# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Two sexes that grow logistically
paper: "Matrix Differential Equation Modeling Of Sex Ratio Change And Multivariable Effect (doi 10.9790/0661-2006012436)"
implements: Its population model, reconstructed. Only the five of each sex at the start are published.
about: Each sex grows in proportion to its own share of the population, under one capacity. The share follows the population, not a resource.
errata:
  - The equations are damaged in the text available to us. These are reconstructions.
  - Nothing in this model can decline unless it starts above its capacity, so the assumed range of the capacity reaches below the ten animals at the start.
time: {stop: 50, step: 0.25, label: Generation}
parameters:
  female_growth: {value: 0.5, range: [0.2, 1], origin: assumed, about: Growth rate of females}
  male_growth: {value: 0.4, range: [0.2, 1], origin: assumed, about: Growth rate of males}
  capacity: {value: 100, range: [5, 1000], scale: log, origin: assumed, about: Carrying capacity}
definitions:
  lamprey: females + males
  male_share: ratio(males, lamprey)
states:
  females:
    initial: 5
    range: [5, 5]
    origin: published
    species: lamprey
    rate: female_growth * (1 - male_share) * females * (1 - lamprey / capacity)
  males:
    initial: 5
    range: [5, 5]
    origin: published
    species: lamprey
    rate: male_growth * male_share * males * (1 - lamprey / capacity)
arms:
  plastic: {}
  fixed: {define: {male_share: 0.5}}
  matched: {hold: male_share}
omitted_arms:
  absent: Lamprey are the only species.
