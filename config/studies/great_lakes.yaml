# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
about: >-
  Control starts in year 0, and metrics are taken over years 40 to 80. Each replicate draws its own
  values and its own years of recruitment, the same in every arm and scenario. The record
  now has 55% males while abundance is still low. This model does not explain that: its share
  follows density alone, so it averages about 40% for as long as the cut lasts.
drawn_arms: [plastic, fixed, absent, unresponsive]
show: [adults, fish_killed, sex_ratio]
measures:
  adults: {of: adults, subject: lamprey, about: Adults for each 100 square metres of larval habitat}
  killed: {of: fish_killed, subject: trout, about: Kilograms killed a year for that much habitat}
  male_share: {of: sex_ratio, subject: lamprey, about: The mean male share of adults}
metrics: [lamprey.adults, trout.killed, lamprey.male_share]
contrasts:
  lost_gain: {plastic: 1, unresponsive: -1}
defaults:
  window: [40, 80]
  noise: {recruits: 1.78}  # the scatter about the Ricker curve
  vary: all
  replicates: 256
  stability: false
scenarios:
  baseline: {about: No control}
  lampricide: {set: {treated: 0.25}, about: "A quarter of the habitat is treated each year, which is assumed"}
  deep_cut: {set: {treated: 0.36}, about: The lampricide effort that cuts adults by about 90% in a typical replicate}
  traps: {set: {trapped: 0.36}, about: "The median efficiency of the Great Lakes Fishery Commission's traps"}
  sterile_males:
    set: {sterile_ratio: 4.5}
    about: The ratio that, with 45% trapped, gives the 90% cut in reproduction reported from the St. Marys River
  combined: {set: {treated: 0.25, trapped: 0.36, sterile_ratio: 4.5}, about: All three together}
sweeps:
  lampricide: {vary: treated, range: [0, 1], points: 21, target: &cut {metric: lamprey.adults, share: 0.1}}
  traps: {vary: trapped, range: [0, 1], points: 21, target: *cut}
  sterile_males: {vary: sterile_ratio, range: [0, 20], points: 41, target: *cut}
ensembles:
  uncertainty: {samples: 512, scenario: lampricide, about: Under lampricide}
figures:
  beside_the_record:
    caption: The male share of adults with plasticity, beside the shares recorded in the upper lakes before control, after a 90% cut, and now.
    panels:
      - {y: &shares [sex_ratio, recorded_before, recorded_after_cut, recorded_now], arms: plastic, title: No control}
      - {y: *shares, arms: plastic, scenario: deep_cut, title: After a cut of about 90%}
