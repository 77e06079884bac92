# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
about: >-
  Control starts in year 0, and metrics are taken over years 40 to 80. Each replicate draws its own
  values and its own good and bad years, the same in every arm and scenario. Those years leave mean
  recruitment as it is, and their size follows from the scatter of adults in whole lakes. The record
  now has 55% males while abundance is still low. This model does not explain that: its share
  follows density alone, so it averages about 40% for as long as the cut lasts.
drawn_arms: [plastic, unresponsive]  # the bands of more arms would hide each other
show: [adults, fish_killed, sex_ratio]
measures:
  adults: {of: adults, subject: lamprey, about: Adults for each 100 square metres of larval habitat}
  killed: {of: fish_killed, subject: trout, about: Kilograms killed a year for that much habitat}
  male_share: {of: sex_ratio, subject: lamprey, about: The mean male share of adults}
  share_of_capacity: {of: trout_left, subject: trout, about: Trout as a share of what the lake would hold without lamprey}
  collapsed: {of: trout_left < 0.1, statistic: last, subject: trout, about: "1 if trout end below a tenth of that, else 0"}
metrics: [lamprey.adults, lamprey.male_share, trout.share_of_capacity, trout.collapsed, trout.killed]
contrasts:
  lost_gain: {plastic: 1, unresponsive: -1}
defaults:
  window: [40, 80]
  # The Great Lakes Fishery Commission's adult index, 1985 to 2015, has a log s.d. of 0.39 in the
  # median lake, without its trend and its error of measurement. Here a year's adults come from
  # several years of larvae, which shrinks the scatter to 0.77 of itself; 0.39 / 0.77 is 0.5.
  noise: {recruits: 0.5}
  noise_keeps: mean
  vary: all
  replicates: 256
  stability: false
scenarios:
  baseline: {attractors: true, about: No control}
  lampricide: {set: {treated: 0.25}, about: "A quarter of the habitat is treated each year, which is assumed"}
  deep_cut: {set: {treated: 0.54}, about: The lampricide effort that cuts adults by about 90% in a typical replicate}
  traps: {set: {trapped: 0.36}, about: "The median efficiency of the Great Lakes Fishery Commission's traps"}
  sterile_males:
    set: {sterile_ratio: 4.5}
    about: The ratio that would, with 45% trapped, give the 90% cut in reproduction reported from the St. Marys River. Here none are trapped
  combined: {set: {treated: 0.25, trapped: 0.36, sterile_ratio: 4.5}, about: All three together}
  few_recruits:
    about: >-
      No control, in a lake that recruits like the median stream and not like the mean of all. In a quarter
      of the replicates, unresponsive lamprey then dwindle even so
    set:  # with the equilibrium that has 65% males then
      {stream_scatter: 0, usual_larvae: 46, age_1: 252, age_2: 130, age_3: 67, older: 23,
       feeding_males: 15, feeding_females: 8, adult_males: 6, adult_females: 3}
sweeps:
  lampricide:
    vary: treated
    range: [0, 1]
    points: 21
    target: &cut {metric: lamprey.adults, share: 0.1}
    metrics: &swept [lamprey.adults, lamprey.male_share, trout.share_of_capacity, trout.killed]
  traps: {vary: trapped, range: [0, 1], points: 41, target: *cut, metrics: &of_lamprey [lamprey.adults, lamprey.male_share]}
  sterile_males: {vary: sterile_ratio, range: [0, 40], points: 41, target: *cut, metrics: *of_lamprey}
  lampricide_with_few_recruits: {vary: treated, scenario: few_recruits, range: [0, 1], points: 21, target: *cut, metrics: *of_lamprey}
ensembles:
  uncertainty:
    samples: 512
    scenario: lampricide
    metrics: *swept
    about: Under lampricide
lead_figures: [own-lamprey_and_trout, own-beside_the_record, sweep-lampricide]
skip_figures:  # the figures below show the same runs, side by side
  [series-baseline, series-lampricide, series-deep_cut, series-traps, series-sterile_males, series-combined, series-few_recruits]
figures:
  beside_the_record:
    title: the modelled male share beside the recorded ones
    caption: The male share of adults with plasticity, beside the shares recorded in the upper lakes before control, after a 90% cut, and now.
    panels:
      - {y: &shares [sex_ratio, recorded_before, recorded_after_cut, recorded_now], arms: plastic, title: No control}
      - {y: *shares, arms: plastic, scenario: deep_cut, title: After a cut of about 90%}
  lamprey_and_trout:
    title: lamprey and trout under rising control
    caption: Adult lamprey with plasticity, and trout as a share of their capacity, under rising control. Lines are medians over replicates, and bands hold 90% of them.
    panels:
      - {y: adults, arms: plastic, title: No control}
      - {y: adults, arms: plastic, scenario: lampricide, title: A quarter treated each year}
      - {y: adults, arms: plastic, scenario: deep_cut, title: A cut of about 90%}
      - {y: trout_left, arms: plastic, title: No control}
      - {y: trout_left, arms: plastic, scenario: lampricide, title: A quarter treated each year}
      - {y: trout_left, arms: plastic, scenario: deep_cut, title: A cut of about 90%}
  lost_gain:
    title: adults under heavy lampricide, with and without plasticity
    caption: Adults under the same heavy lampricide effort. With plasticity the few that are left are mostly female, which holds their numbers up. Lines are medians over replicates, and bands hold 90% of them.
    panels:
      - {y: adults, arms: plastic, scenario: deep_cut, title: The share responds}
      - {y: adults, arms: unresponsive, scenario: deep_cut, title: The share stays at 65%}
