# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [male_share]
sweeps:
  female_share: {points: 13, metrics: [prey.mean, predator.mean], continuation: false}
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, stability: -community.cv, others: prey.mean}
claims:
  multivariable-4:
    says: A larger female share depresses prey and lifts predators
    reading: Along the sweep of the female share, mean prey trend down and mean predators up.
    sweep: female_share
    let:
      prey: {of: prey.mean, take: slope}
      predators: {of: predator.mean, take: slope}
    holds: prey < 0 and predators > 0
