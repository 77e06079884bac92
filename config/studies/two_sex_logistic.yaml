# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [females, males]
measures:
  early_females: {of: females, statistic: slope, window: [0, 5], subject: lamprey}
  early_males: {of: males, statistic: slope, window: [0, 5], subject: lamprey}
  births_with_females:
    about: The slope of births for each animal on the female share
    of: births_per_head
    statistic: slope
    against: female_share
    subject: lamprey
  early_growth: {of: log(lamprey), statistic: slope, window: [0, 5], subject: lamprey, about: The relative growth in the first five generations}
metrics: [lamprey.mean, lamprey.cv, lamprey.settling_time]
scenarios:
  baseline: {}
  crowded:
    about: An assumed capacity of half the ten animals at the start
    set: {capacity: 5}
    stability: false
  faster_males:
    about: The two growth rates swapped
    set: {female_growth: 0.4, male_growth: 0.5}
    stability: false
claims:
  multivariable-1:
    says: Females and males first dwindle and then hold steady
    reading: With room for more than the ten animals at the start, both trend downward over the first five generations, and the total settles within the run.
    false_by_construction: Below its capacity a logistic population can only grow.
    vary: {all: {}, capacity: {range: [11, 1000], scale: log}}
    let:
      females: lamprey.early_females
      males: lamprey.early_males
      settles: {of: lamprey.settling_time, otherwise: 50}
    holds: females < 0 and males < 0 and settles < 50
    other_readings:
      crowded:
        reading: The same with room for fewer than ten. The paper does not give its capacity.
        by_construction: Above its capacity a logistic population can only fall to it.
        scenario: crowded
        vary: {all: {}, capacity: [5, 9]}
  multivariable-6:
    says: Lamprey grow where resources are ample and decline where they are short
    reading: The capacity is the model's only resource. The total rises at first with room for 100, and falls with room for 5.
    by_construction: A logistic population always moves towards its capacity.
    let:
      ample: {of: lamprey.early_growth, scenario: baseline}
      short: {of: lamprey.early_growth, scenario: crowded}
    holds: ample > 0 and short < 0
  multivariable-7:
    says: Lamprey's numbers depend on their niche and their way of breeding (figure 5)
    untestable: No equation of the paper has a niche or a breeding strategy, and the text does not say what those panels plot.
  multivariable-8:
    says: A more female population breeds faster (figures 6 and 7)
    reading: Where females grow faster than males, births for each animal rise with the female share along the run. The paper says this of its model of the sex ratio, which has no births, so the two-sex model is used.
    by_construction: Each sex begets its own, so births rise with the share of the faster sex.
    vary: {all: {}, female_growth: [0.5, 1], male_growth: [0.2, 0.45]}
    let: {slope: lamprey.births_with_females}
    holds: slope > 0
    other_readings:
      faster_males:
        reading: The same where males grow faster. The paper gives neither rate.
        false_by_construction: Births then rise with the male share.
        scenario: faster_males
        vary: {all: {}, female_growth: [0.2, 0.45], male_growth: [0.5, 1]}
figures:
  room_and_breeding:
    title: each sex and its births, in three scenarios
    caption: What the equations give of the paper's figures 4, 5 and 7. Births for each animal stand for the breeding strategy, which the paper does not define. A ring marks the start.
    panels:
      - {y: females, scenario: &cases [baseline, crowded, faster_males], arms: plastic, log: true}
      - {y: males, scenario: *cases, arms: plastic, log: true}
      - {x: female_share, y: births_per_head, scenario: *cases, arms: plastic}
skip_figures:
  - basins  # every start ends at the same equilibrium
  - series-crowded  # `room_and_breeding` shows this and the next
  - series-faster_males
