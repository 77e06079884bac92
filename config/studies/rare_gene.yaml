# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
title: A rare gene among plastic or fixed residents
about: >-
  A rule is an advantage to its bearer if a gene for it spreads when rare, and no other gene spreads
  against it. Each arm is a rule of the residents. A gene for their own rule is the control: its
  invasion rate must be 0.
metrics: [gene.invasion_rate]
show: [gene_frequency]
defaults: {window: [4000, 6000], stability: false, attractors: false}

scenarios:
  even_gene: {stability: true, about: "A gene for an even ratio, among residents at their equilibrium"}
  plastic_gene: {set: {rare_strength: 1}, about: "A gene for the paper's rule, among residents at their equilibrium"}
  even_gene_on_cycle:
    about: A start with 5 prey, from which plastic residents end on a large cycle and fixed ones settle
    set: {prey: 5}
    stop: 12000
    window: [2000, 12000]
  plastic_gene_on_cycle: {set: {prey: 5, rare_strength: 1}, stop: 12000, window: [2000, 12000]}
  even_gene_under_noise:
    about: Good and bad years for the prey, of a size that we assume
    noise: {prey_growth: 0.3}
    noise_keeps: mean
    replicates: 32
    stop: 2000
    window: [500, 2000]
  plastic_gene_under_noise:
    {set: {rare_strength: 1}, noise: {prey_growth: 0.3}, noise_keeps: mean, replicates: 32, stop: 2000, window: [500, 2000]}
  takeover: {set: {gene_males: 0.5, gene_females: 0.5}, about: One lamprey in a hundred starts with the gene for an even ratio}

ensembles:
  invasibility:
    about: >-
      A pairwise invasibility plot. A strength of 0 is an even ratio, and 1 is the paper's rule. A gene
      spreads where its rate is above 0
    design: grid
    samples: 41
    arms: [plastic]
    vary: {common_strength: [-0.5, 1.5], rare_strength: [-0.5, 1.5]}
  uncertainty: {samples: 256, arms: [plastic], about: "The gene for an even ratio among plastic residents, over the ranges of the values"}

lead_figures: [indicators, map-invasibility, own-takeover]
figures:
  takeover:
    title: the course of a gene for an even ratio
    caption: A gene for an even ratio starts in one plastic lamprey in a hundred. Its frequency, all lamprey, and the prey.
    panels:
      - {y: gene_frequency, scenario: takeover, arms: plastic}
      - {y: all_lamprey, scenario: takeover, arms: plastic}
      - {y: prey, scenario: takeover, arms: plastic}

skip_figures:
  - phase
  - series-even_gene
  - series-plastic_gene
  - series-even_gene_on_cycle
  - series-plastic_gene_on_cycle
  - series-even_gene_under_noise
  - series-plastic_gene_under_noise
  - series-takeover
