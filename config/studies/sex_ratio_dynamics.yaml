# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [female_share, male_share]
measures:
  female_trend: {of: female_share, statistic: slope, about: The change of the female share in a generation}
  male_share: {of: male_share, about: The time mean of the male share}
metrics: [community.female_trend, community.male_share]
scenarios:
  baseline: {about: "An even ratio at the start, as published"}
  uneven: {set: {female_part: 0.3, male_part: 0.7}, about: An assumed start with 70% males}
sweeps:
  temperature: {points: 17, metrics: [community.male_share]}
claims:
  multivariable-2:
    says: Each generation is more female than the last
    reading: From the published even start, its trend is above a millionth a generation.
    let: {trend: community.female_trend}
    holds: trend > 1e-6
  multivariable-3:
    says: Warmer incubation gives more males
    reading: The mean male share rises along the sweep of temperature. The model builds this in, so it is no evidence.
    sweep: temperature
    let: {slope: {of: community.male_share, take: slope}}
    holds: slope > 0
skip_figures: [series-baseline, phase]  # the even start is at rest, and the other moves along a line
