# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [growth]
measures:
  early: {of: prey, window: [0, 20], subject: prey, about: The mean of the first 20 time units}
metrics: [prey.mean, lamprey.mean, predator.mean, community.cv, community.shannon, community.resilience]
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: predator.mean}
claims:
  impacts-6:
    says: With plasticity, prey decline sooner while predators barely notice
    reading: The predators' mean is within 10% of that in the fixed arm, and prey are lower over the first 20 time units.
    let: {predators: predator.mean, fixed_predators: "fixed:predator.mean", prey_gap: "plasticity:prey.early"}
    holds: abs(predators - fixed_predators) <= 0.1 * fixed_predators and prey_gap < 0
