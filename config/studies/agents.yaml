# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [sex_ratio, male_share]
measures:
  final_sex_ratio: {of: sex_ratio, statistic: last, subject: lamprey, about: The male share of the living in the last year}
  late_trend: {of: sex_ratio, statistic: slope, window: [7, 10], subject: lamprey, about: Its change a year over the last three years}
metrics: [lamprey.mean, lamprey.cv, lamprey.final_sex_ratio]
defaults: {replicates: 128}
scenarios:
  baseline: {about: "The paper's ages: maturity at 5, death after 8"}
  script: {set: {maturity: 3, lifespan: 5}, about: "The script's ages: maturity at 3, death after 5"}
  script_as_run:
    about: The script's ages, and its offspring that breed from birth
    set: {maturity: 3, lifespan: 5, newborn_age: 0, early_breeding: 1}
  mended:
    about: Food falls with crowding, males fall with food, and only females breed. The crowding is assumed
    set: {crowding: 0.005, share_slope: -0.4, only_females_breed: 1}
ensembles:
  uncertainty: {samples: 256}
answers:
  ensemble: uncertainty
  samples: 128
  metrics: {lamprey: lamprey.mean, stability: -lamprey.cv}
claims:
  dynamic-5:
    says: Starting even, the agents become about 72.5% male and stay so
    reading: With the paper's ages or with the script's, the male share in year 10 is within 5 points of 72.5% and has moved by less than 1 point a year since year 7.
    values: published
    let:
      paper: {of: lamprey.final_sex_ratio, scenario: baseline}
      paper_trend: {of: lamprey.late_trend, scenario: baseline}
      script: {of: lamprey.final_sex_ratio, scenario: script}
      script_trend: {of: lamprey.late_trend, scenario: script}
    holds: (abs(paper - 0.725) <= 0.05 and abs(paper_trend) < 0.01) or (abs(script - 0.725) <= 0.05 and abs(script_trend) < 0.01)
    other_readings:
      script_as_run:
        reading: The same test with the script's own rules of breeding. No value varies, so the support is the chance that a single run, which is all that the paper shows, passes it.
        scenario: script_as_run
        vary: {}
        let: {share: lamprey.final_sex_ratio, trend: lamprey.late_trend}
        holds: abs(share - 0.725) <= 0.05 and abs(trend) < 0.01
lead_figures: [series-baseline, own-individuals]
figures:
  individuals:
    title: the animals alive at the end, and the male share
    caption: The animals alive at the end of one run with the paper's ages, and the male share over all replicates. Boxes show quartiles and whiskers the extremes.
    panels:
      - {kind: box, x: male, y: age, arms: plastic, title: "Age by sex (1 is male)"}
      - {y: sex_ratio, scenario: [baseline, script, script_as_run], arms: plastic, title: Male share}
      - {kind: box, x: age, y: success, arms: plastic, title: Chance of an offspring if mature}
      - {kind: histogram, y: need, arms: plastic, title: Need}
skip_figures:
  - effects-uncertainty  # sex changes no birth or death here, so abundance shows no effect
  - series-script_as_run  # `individuals` has its male share
