# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [growth]
measures:
  early: {of: prey, window: [0, 20], subject: prey, about: The mean of the first 20 time units}
  fastest_increase:
    of: recruits - crowded_out - killed
    statistic: maximum
    subject: lamprey
    about: The most that lamprey gain in a unit of time
  first_increase: {of: log(lamprey), statistic: slope, window: [0, 5], subject: lamprey, about: Their relative growth in the first 5 time units}
metrics: [prey.mean, lamprey.mean, predator.mean, community.cv, community.shannon, community.resilience]
scenarios:
  baseline: {}
  growth_phase:
    about: The first 30 time units, in which lamprey grow to their peak
    stop: 30
    step: 0.25
    stability: false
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
  impacts-10:
    says: Under a predator, plastic lamprey increase faster while they grow
    reading: Their greatest gain in a unit of time is larger than in the fixed arm.
    let: {gain: "plasticity:lamprey.fastest_increase"}
    holds: gain > 0
    other_readings:
      from_the_start:
        reading: Their relative growth in the first 5 time units is higher than in the fixed arm.
        let: {gain: "plasticity:lamprey.first_increase"}
figures:
  growth_phase:
    title: the three species while lamprey grow
    caption: Lamprey, their predator and their prey in the first 30 time units, as in the paper's figure 4.
    panels:
      - {y: lamprey, scenario: growth_phase, arms: &compared [plastic, fixed]}
      - {y: predator, scenario: growth_phase, arms: *compared}
      - {y: prey, scenario: growth_phase, arms: *compared}
skip_figures:
  - basins  # every start ends at the same equilibrium
  - series-growth_phase  # `growth_phase` has the same lines
