# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: The field evidence on sex ratios
paper: "Johnson, Swink and Brenden 2017, Proc. R. Soc. B 284:20170262"
implements: A pooled logistic regression for each habitat, which is simpler than that study's hierarchical model.
about: >-
  Tagged larvae were stocked in unproductive lake sites and in productive streams, and sexed as
  adults. Food was not measured, and Docker et al. 2019 (doi 10.1007/978-94-024-1684-8_1) judge the
  evidence for environmental sex determination equivocal. The "78% and 56%" that the five papers use
  are that study's model predictions for year 3, with intervals of 53 to 94% and 28 to 79%.
errata:
  - The study reports 209 adults from streams. Its data file has 208, and the tallies are from the file.
time: {stop: 7, step: 0.1, label: Years from stocking to metamorphosis}
parameters:
  lake_slope: {value: -0.038, range: [-2, 2], origin: derived, about: Change in the log odds of a male each year in lakes}
  stream_slope: {value: -0.36, range: [-2, 2], origin: derived, about: The same in streams}
definitions:
  lake_male_share: 1 / (1 + exp(-lake_log_odds))
  stream_male_share: 1 / (1 + exp(-stream_log_odds))
states:
  lake_log_odds: {initial: 1.5, range: [-5, 5], origin: assumed, rate: lake_slope}
  stream_log_odds: {initial: 1.5, range: [-5, 5], origin: assumed, rate: stream_slope}
omitted_arms:
  plastic: This is a regression, not a population.
  fixed: This is a regression, not a population.
  matched: This is a regression, not a population.
  absent: This is a regression, not a population.
