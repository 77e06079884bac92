# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
about: >-
  The paper describes five kinds of stress but gives no numbers for them. We assume a value for
  each and also vary it, since the outcome depends on the choice.
rare_below: 1
drawn_arms: [plastic, fixed, matched]  # without lamprey, the prey would dwarf every other line
show: [males, females, sex_ratio]
metrics: [lamprey.mean, prey.mean, lamprey.period, community.cv, community.shannon, community.resilience]
measures:
  share_when_rich:
    {of: food_per_eater, statistic: at_maximum, against: male_share, subject: lamprey, about: The male share of recruits when food is most plentiful}
  share_when_poor:
    {of: food_per_eater, statistic: at_minimum, against: male_share, subject: lamprey, about: The male share of recruits when food is scarcest}
  settled_ratio_when_rich:
    {of: food_per_eater, statistic: at_maximum, against: sex_ratio, window: [100, 1000], subject: lamprey, about: "The male share of all lamprey when food is most plentiful, after the first cycle"}
  settled_ratio_when_poor:
    {of: food_per_eater, statistic: at_minimum, against: sex_ratio, window: [100, 1000], subject: lamprey, about: The same when food is scarcest}
  early_minimum: {of: lamprey, statistic: minimum, window: [0, 80], subject: lamprey, about: The fewest lamprey in about the first cycle}

scenarios:
  baseline: {about: The published values}
  low_capacity: {set: {lamprey_capacity: 2500}, about: Half the published capacity for lamprey}
  high_predation: {set: {attack_rate: 1.5e-3}, about: Two and a half times the published attack rate}
  little_food: {set: {prey: 5}, about: A hundredth of the published prey at the start}
  much_food: {set: {prey: 3000}, stability: false, about: Six times the published prey at the start}
  fast_prey: {set: {prey_growth: 0.3}, stability: false, about: The prey grow three times as fast as published}
  long_run: {stop: 5000, step: 1, about: The published values for five times as long}
  cull:
    about: Half the lamprey are removed at time 2,000
    stop: 5000
    step: 1
    pulse: {species: lamprey, share: 0.5, at: 2000}
    stability: false
  famine:
    about: The prey grow at half their rate from time 2,000 to 2,050
    stop: 5000
    step: 1
    press: {set: {prey_growth: 0.05}, during: [2000, 2050]}
    stability: false
  uncertain: {vary: all, step: 2, stability: false, about: Every value drawn from its range}
  observed_shares: {variant: observed_shares, about: The response is kept within the male shares that have been observed}

sweeps:
  lamprey_capacity:
    range: [200, 10000]
    scale: log
    points: 61
    metrics: [lamprey.mean, lamprey.cv, lamprey.settling_time, community.resilience]
  attack_rate:
    range: [2e-4, 5e-3]
    scale: log
    metrics: [lamprey.mean, prey.minimum, community.cv, community.resilience]
  initial_prey:
    vary: prey
    range: [1, 1000]
    scale: log
    metrics: [lamprey.minimum, prey.minimum, community.cv]
  larval_period:
    about: Sex follows the food of this many years ago
    variant: sex_lag
    range: [0, 8]
    points: 33
    metrics: [community.cv, community.resilience, lamprey.minimum]
  attack_swing:
    about: Attacks rise by this much from all females to all males, as in equation 12
    variant: equation_12
    range: [0, 2.4e-4]
    points: 25
    continuation: false
    metrics: [community.cv, lamprey.minimum]

ensembles:
  uncertainty: {samples: 4096}
  drivers:
    design: saltelli
    samples: 1024
    arms: [plastic, fixed]
    explain: [community.cv, community.resilience, "plasticity:community.cv", "plasticity:lamprey.mean"]
    metrics: [community.cv]
  stress:
    design: grid
    samples: 40
    arms: [plastic, fixed, matched]
    vary:
      attack_rate: {range: [2e-4, 5e-3], scale: log}
      lamprey_capacity: {range: [200, 10000], scale: log}
    metrics: [community.cv]

lead_figures: [series-baseline, basins, sweep-larval_period]
skip_figures: [series-observed_shares]  # from the published start it is nearly the baseline

answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: prey.mean}

claims:
  adaptive-1:
    says: Lamprey and prey cycle faster with plasticity
    reading: The mean spacing of lamprey's peaks is shorter than in the fixed arm.
    values: published
    let: {plastic: lamprey.period, fixed: "fixed:lamprey.period"}
    holds: plastic < fixed
    other_readings:
      at_rest:
        reading: Small swings about the equilibrium have a shorter period than in the fixed arm.
        let: {plastic: community.natural_period, fixed: "fixed:community.natural_period"}
  adaptive-2:
    says: Lamprey and prey swing less widely with plasticity
    reading: Both lamprey and prey have a lower CV than in the fixed arm.
    values: published
    let: {lamprey: "plasticity:lamprey.cv", prey: "plasticity:prey.cv"}
    holds: lamprey < 0 and prey < 0
    other_readings:
      range:
        reading: For both, the gap from the lowest to the highest number is smaller than in the fixed arm.
        let:
          lamprey_high: "plasticity:lamprey.maximum"
          lamprey_low: "plasticity:lamprey.minimum"
          prey_high: "plasticity:prey.maximum"
          prey_low: "plasticity:prey.minimum"
        holds: lamprey_high < lamprey_low and prey_high < prey_low
  adaptive-3:
    says: Recruits are about half male in times of plenty, and more often male in lean times
    reading: At the run's richest moment the recruits' male share is within 0.05 of a half; at its poorest it is at least 0.05 higher.
    values: published
    let: {rich: lamprey.share_when_rich, poor: lamprey.share_when_poor}
    holds: abs(rich - 0.5) <= 0.05 and poor >= rich + 0.05
    other_readings:
      all_lamprey:
        reading: The same for the male share of all lamprey, after the first cycle, since the run starts at a half by choice.
        let: {rich: lamprey.settled_ratio_when_rich, poor: lamprey.settled_ratio_when_poor}
      direction:
        reading: Recruits are more often male at the poorest moment than at the richest.
        holds: poor > rich
        by_construction: Equation 4 makes the male share fall as food rises.
  adaptive-4:
    says: Where capacity is low, plastic lamprey reach a steady level earlier
    reading: Lamprey come to stay within 5% of their final level sooner than in the fixed arm. A run that never does counts as settling at its end.
    scenario: low_capacity
    vary: {all: {}, lamprey_capacity: {range: [500, 4000], scale: log}}
    let:
      plastic: {of: lamprey.settling_time, otherwise: 1000}
      fixed: {of: "fixed:lamprey.settling_time", otherwise: 1000}
    holds: plastic < fixed
    other_readings:
      return_rate:
        reading: Small swings about the equilibrium die down faster than in the fixed arm, and do die down.
        let: {plastic: community.resilience, fixed: "fixed:community.resilience"}
        holds: plastic > max(fixed, 0)
  adaptive-5:
    says: Under heavy predation, prey sink lower without plasticity than with it
    reading: The prey's minimum is lower in the fixed arm.
    scenario: high_predation
    vary: {all: {}, attack_rate: {range: [8e-4, 5e-3], scale: log}}
    let: {plastic: prey.minimum, fixed: "fixed:prey.minimum"}
    holds: fixed < plastic
  adaptive-6:
    says: After a lean start, lamprey sink lower with plasticity than without
    reading: Lamprey's minimum is lower than in the fixed arm.
    scenario: little_food
    vary: {all: {}, prey: {range: [1, 100], scale: log}}
    let: {plastic: lamprey.minimum, fixed: "fixed:lamprey.minimum"}
    holds: plastic < fixed
    other_readings:
      first_decline:
        reading: The same in about the first cycle, when the hunger is that of the start and not of a later crash.
        let: {plastic: lamprey.early_minimum, fixed: "fixed:lamprey.early_minimum"}
  adaptive-16:
    says: After a rich start, plasticity guards lamprey against a boom and a collapse
    reading: Lamprey's maximum is lower than in the fixed arm.
    scenario: much_food
    vary: {all: {}, prey: {range: [1000, 5000], scale: log}}
    let: &boom {plastic: lamprey.maximum, fixed: "fixed:lamprey.maximum"}
    holds: plastic < fixed
    other_readings: &collapse
      collapse:
        reading: The prey sink less low than in the fixed arm, and lamprey no lower. Lamprey tie where neither arm falls below its start.
        let: {lamprey: "plasticity:lamprey.minimum", prey: "plasticity:prey.minimum"}
        holds: lamprey >= 0 and prey > 0
  adaptive-19:
    says: Where prey grow fast, plasticity guards lamprey against a boom and a collapse
    reading: Lamprey's maximum is lower than in the fixed arm.
    scenario: fast_prey
    vary: {all: {}, prey_growth: {range: [0.15, 0.6], scale: log}}
    let: *boom
    holds: plastic < fixed
    other_readings: *collapse

figures:
  without_lamprey:
    title: the prey with and without lamprey
    caption: The prey with and without lamprey, on a logarithmic axis.
    panels: {y: prey, arms: [plastic, fixed, matched, absent], log: true}
  sex_ratio_and_food:
    title: how the male share follows food
    caption: Food for each lamprey, the male share of recruits that follows from it, and the share among all lamprey, which lags behind.
    panels:
      - {y: food_per_eater, arms: plastic}
      - {y: [male_share, sex_ratio], arms: plastic}
      - {x: food_per_eater, y: [male_share, sex_ratio], arms: plastic}
