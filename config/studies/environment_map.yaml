# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [environment, growth]
measures:
  early: {of: lamprey, window: [0, 20], subject: lamprey, about: The mean of the first 20 years}
  late: {of: lamprey, window: [80, 100], subject: lamprey, about: The mean of the last 20 years}
  environment: environment
  early_environment: {of: environment, window: [0, 30]}
  late_environment: {of: environment, window: [80, 100]}
metrics: [lamprey.mean, community.environment, lamprey.cv]
scenarios:
  baseline: {}
  slow_regeneration: {set: {regeneration: 0.1}, stability: false}
  high_consumption: {set: {consumption: 0.024}, stability: false}
sweeps:
  regeneration: {points: 21}
  consumption: {points: 21}
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.environment, lamprey: lamprey.mean, stability: -lamprey.cv}
claims:
  impacts-1:
    says: Plasticity gives lamprey a head start that does not last
    reading: It leads the fixed arm on average over the first 20 years, and the gap over the last 20 is smaller.
    let: {early_lead: "plasticity:lamprey.early", late_lead: "plasticity:lamprey.late"}
    holds: early_lead > 0 and abs(late_lead) < early_lead
  impacts-2:
    says: Plastic lamprey deplete their environment more, but only for a time
    reading: The environment is lower than in the fixed arm over the first 30 years, and the gap over the last 20 is smaller.
    let: {early_gap: "plasticity:community.early_environment", late_gap: "plasticity:community.late_environment"}
    holds: early_gap < 0 and abs(late_gap) < -early_gap
  impacts-8:
    says: The environment's recovery rate matters more than lamprey's use of it
    reading: Swept over the same fourfold range, regeneration moves the mean environment further than consumption does.
    let:
      regeneration_high: {of: community.environment, sweep: regeneration, take: maximum}
      regeneration_low: {of: community.environment, sweep: regeneration, take: minimum}
      consumption_high: {of: community.environment, sweep: consumption, take: maximum}
      consumption_low: {of: community.environment, sweep: consumption, take: minimum}
    holds: regeneration_high - regeneration_low > consumption_high - consumption_low
figures:
  two_rates:
    caption: Plastic lamprey and their environment with half the regeneration, and with twice the consumption.
    panels:
      - {y: lamprey, arms: plastic, scenario: &rates [baseline, slow_regeneration, high_consumption]}
      - {y: environment, arms: plastic, scenario: *rates}
