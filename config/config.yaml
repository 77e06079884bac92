# yaml-language-server: $schema=../workflow/schemas/config.schema.json

## The report's title and questions. For a project on something else, write your own.
title: What a sex ratio that follows resources does
about: >-
  Lamprey whose sex follows their food (plasticity) are compared with lamprey that keep an even sex
  ratio. These are results of models, and not of lakes.

## A study names its metric for each of these under `answers`. The first study that does so leads.
questions:
  ecosystem: Does plasticity change the ecosystem?
  lamprey:
    asks: Does plasticity give lamprey an advantage?
    also:  # since numbers are not fitness
      - says: "A rare gene for an even ratio grows at the rate {plastic} among plastic lamprey (above 0, it spreads)."
        study: rare_gene
        scenario: even_gene
        metric: gene.invasion_rate
      - says: "The risk of losing a species is {plastic} with plasticity, and {fixed} without."
        study: extinction
        metric: community.extinction
  stability: Does plasticity make the ecosystem more stable?
  others: Does plasticity help other species?

studies:
  # Adaptive sex ratio changes in sea lampreys
  - predator_prey
  - food_web
  - lotka_volterra
  - lotka_volterra_competition
  # Based on dynamic models
  - resource_threshold
  - response_curves
  - agents
  - infection
  # The effect of lamprey sex ratio on ecosystem diversity
  - food_chain
  # Ecological impacts of lamprey
  - environment_map
  - five_species
  - three_level_chain
  - parasites
  # Sex ratio change and multivariable effect
  - two_sex_logistic
  - sex_ratio_dynamics
  - sexed_predation
  - reaction_diffusion
  # Observations
  - sex_ratio_evidence
  - uncertain_plasticity
  - great_lakes
  # The advantage to lamprey, as fitness and as risk
  - rare_gene
  - patchy_habitat
  - extinction
  - food_web_extinction

sample_scale: 1  # multiplies the samples of every ensemble that is not a grid
chunk_size: 32768  # the most runs in one job
