# A sample of what release 1.1 added to format 1. Never edit it.
measures:
  smoothed: {of: n, statistic: maximum, smooth: 2, subject: fish}
metrics: [fish.mean, fish.cv, fish.smoothed, fish.extinction, pest.invasion_rate]
scenarios:
  baseline: {attractors: {starts: 4, box: {n: [1, 200]}}}
  noisy: {noise: {growth: 0.1}, noise_keeps: mean, variant: roomy, replicates: 2, stability: false}
  chance: {demographic: true, replicates: 2, stability: false}
  fitted: {fit: plain, group: a, replicates: 2, stability: false}
sweeps:
  growth: {range: [0.5, 1], points: 3, variant: roomy, metrics: fish.mean}
ensembles:
  draws: {samples: 8, variant: base, metrics: [fish.mean, fish.cv]}
fits:
  plain:
    table: {file: counts.csv, missing: -999}
    by: site
    observe: {n: {column: count, error: negative_binomial, size: clumping}}
    free: {growth: [0.1, 2], n: [1, 20]}
    per_group: n
    groups: {a: {set: {capacity: 100}, start: 0}, b: {arm: fixed, variant: base}}
    forecast: 2
    hold_out: 1
    starts: 4
    steps: 100
  roomy:
    table: {file: counts.csv, missing: -999}
    by: site
    variant: roomy
    observe: {n: {column: count, error: poisson}}
    free: {capacity: [10, 200]}
    hold_out: 1
    starts: 4
    steps: 100
claims:
  more:
    says: text
    samples: 8
    let: {a: "plastic:fish.mean", b: "fixed:fish.mean"}
    holds: a > b
    other_readings:
      far: {reading: text, holds: a > 100 * b}
      certain: {holds: a > 0, by_construction: No fish can be owed.}
      never: {holds: a < 0, false_by_construction: No fish can be owed.}
answers:
  ensemble: draws
  metrics: {numbers: fish.mean, short: -fish.cv}
  contrast: plasticity
  samples: 4
  skip_axes: [chance]
figures:
  own: {title: text, panels: [{y: n}]}
skip_figures: [series-noisy]
lead_figures: [own-own]
