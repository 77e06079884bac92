# A sample of format 1. Never edit it: later releases must read it as it is.
format: 1
title: Every key of a study
about: text
model: everything
arms: [plastic, fixed, matched]
drawn_arms: plastic
contrasts: {own: {matched: 1, plastic: -1}}
seed: 3
rare_below: 0.1
measures:
  short: gain
  long: {of: n, statistic: slope, against: t, when: n > 0, change: true, lag: 1, window: [0, 2], subject: fish, about: text}
metrics: [fish.mean, fish.long]
show: gain
defaults: {rtol: 1e-8, atol: 1e-9}
scenarios:
  baseline:
  other:
    set: {short: 2}
    stop: 4
    step: 0.5
    window: [1, 3]
    replicates: 4
    noise: {growth: 0.1}
    pulse: {species: fish, share: 0.5, at: 1}
    press: [{set: {growth: 0}, during: [1, 2]}]
    vary: {n: {normal: [2, 1], range: [1, 3]}, growth: {lognormal: [0, 1]}}
    fit: counts
    stability: false
    about: text
sweeps:
  growth: [0.1, 0.2]
  long: {vary: n, range: [1, 2], scale: log, points: 3, scenario: other, metrics: fish.cv, target: {metric: fish.mean, share: 2}, independent: true, continuation: false, about: text}
ensembles:
  sobol: {samples: 8, vary: all, fit: counts, scenario: baseline, arms: [plastic, fixed], metrics: fish.mean, explain: "plasticity:fish.mean", about: text}
  latin: {design: latin_hypercube, samples: 8, vary: [growth]}
  grid: {design: grid, samples: 2}
  saltelli: {design: saltelli, samples: 8}
  morris: {design: morris, samples: 8}
fits:
  counts:
    table: {file: counts.csv, time: time, columns: count, between: [0, 2], repeats: keep, decimal: point, encoding: utf-8}
    observe: {fish: {column: count, error: lognormal, sd: spread}}
    free: {growth: [0.1, 1], spread: {range: [0.01, 1], scale: log}}
    set: {short: 1}
    arm: plastic
    start: 0
    starts: 2
    steps: 100
    about: text
claims:
  tested:
    says: text
    reading: text
    scenario: baseline
    values: published
    vary: [n]
    samples: 8
    let:
      a: "own:fish.mean"
      b: {of: fish.period, sweep: growth, over: [0.1, 0.2], take: maximum, otherwise: 0}
    holds: a < b
  untested: {says: text, untestable: text}
answers:
  ensemble: sobol
  metrics: {ecosystem: community.shannon, lamprey: fish.mean, stability: -fish.cv, others: fish.mean}
figures:
  own:
    caption: text
    panels: [{kind: line, x: time, y: [n, gain], scenario: other, arms: plastic, study: everything, log: true, title: text}]
