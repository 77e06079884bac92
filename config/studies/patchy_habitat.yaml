# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
title: A rare gene among plastic or fixed residents in patchy habitat
about: >-
  When does it pay to become male in poor habitat? Each arm is a rule of the residents, and the rare
  gene is plastic unless a scenario says otherwise. Theory expects it to spread among fixed residents
  while males lose less from a poor start than females do.
metrics: [gene.invasion_rate]
defaults: {window: [50, 100], stability: false, attractors: false}

scenarios:
  plastic_gene: {stability: true, about: A plastic gene}
  even_gene: {set: {rare_response: 0}, about: A gene that ignores the habitat}
  equal_losses: {set: {male_worth: 0.5}, about: "A plastic gene, where a poor start costs both sexes the same"}
  no_response: {set: {common_response: 0, rare_response: 0}, about: "Nobody responds to the habitat, as in Fisher's argument"}

sweeps:
  male_worth: {range: [0.1, 1], points: 19, continuation: false, about: A female from poor habitat is worth 0.5}
  poor_share: {range: [0, 1], points: 21, continuation: false, about: At either end the habitat is not patchy}
  sensing_cost: {range: [0, 0.05], points: 51, continuation: false, about: A share of the larvae that can respond die of it}

ensembles:
  fisher:
    about: A pairwise invasibility plot of constant male shares. Only an even ratio resists every gene
    design: grid
    samples: 41
    scenario: no_response
    arms: [fixed]
    vary: {common_share: [0.3, 0.7], rare_share: [0.3, 0.7]}
  response:
    about: A pairwise invasibility plot of responses to the habitat. At 1, all larvae in poor habitat become male, and all in rich female
    design: grid
    samples: 41
    arms: [plastic]
    vary: {common_response: [-1, 1], rare_response: [-1, 1]}

lead_figures: [indicators, sweep-male_worth, map-response]
skip_figures: [phase, series-plastic_gene, series-even_gene, series-equal_losses, series-no_response]
