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
    other_readings:
      equal_mean_growth:
        reading: The paper gives no growth rate for its control. Here the control is the matched arm, which grows at the plastic arm's mean rate.
        let: {early_lead: "feedback:lamprey.early", late_lead: "feedback:lamprey.late"}
  impacts-2:
    says: Plastic lamprey deplete their environment more, but only for a time
    reading: The environment is lower than in the fixed arm over the first 30 years, and the gap over the last 20 is smaller.
    let: {early_gap: "plasticity:community.early_environment", late_gap: "plasticity:community.late_environment"}
    holds: early_gap < 0 and abs(late_gap) < -early_gap
    other_readings:
      equal_mean_growth:
        reading: The same against the matched arm, which grows at the plastic arm's mean rate.
        let: {early_gap: "feedback:community.early_environment", late_gap: "feedback:community.late_environment"}
  impacts-8:
    says: The environment's recovery rate matters more than lamprey's use of it
    reading: Swept over the same fourfold range, regeneration moves the mean environment over 10% further than consumption does.
    false_by_construction: At rest the environment depends only on the ratio of the two rates, so the sweeps tie. Only the approach to rest parts them a little.
    let:
      regeneration_high: {of: community.environment, sweep: regeneration, take: maximum}
      regeneration_low: {of: community.environment, sweep: regeneration, take: minimum}
      consumption_high: {of: community.environment, sweep: consumption, take: maximum}
      consumption_low: {of: community.environment, sweep: consumption, take: minimum}
    holds: regeneration_high - regeneration_low > 1.1 * (consumption_high - consumption_low)
    other_readings:
      lamprey:
        reading: The same for the mean number of lamprey, which the paper's figure 6 also shows. The rates change only how soon they reach their capacity.
        let:
          regeneration_high: {of: lamprey.mean, sweep: regeneration, take: maximum}
          regeneration_low: {of: lamprey.mean, sweep: regeneration, take: minimum}
          consumption_high: {of: lamprey.mean, sweep: consumption, take: maximum}
          consumption_low: {of: lamprey.mean, sweep: consumption, take: minimum}
      published_ranges:
        reading: Over the ranges that the paper swept.
        untestable: It does not give them. The rate that is swept by the larger factor moves the environment further.
figures:
  two_rates:
    title: slower regeneration and faster consumption
    caption: Plastic lamprey and their environment with half the regeneration, and with twice the consumption.
    panels:
      - {y: lamprey, arms: plastic, scenario: &rates [baseline, slow_regeneration, high_consumption]}
      - {y: environment, arms: plastic, scenario: *rates}
skip_figures:
  - basins  # every start ends at the same equilibrium
  - series-slow_regeneration  # `two_rates` shows this and the next
  - series-high_consumption
