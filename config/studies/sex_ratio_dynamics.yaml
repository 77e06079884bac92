# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [female_share, male_share]
measures:
  female_trend: {of: female_share, statistic: slope, about: The change of the female share in a generation}
  male_share: {of: male_share, about: The time mean of the male share}
metrics: [community.female_trend, community.male_share]
scenarios:
  baseline: {about: An assumed even ratio at the start}
  uneven: {set: {female_part: 0.3, male_part: 0.7}, about: An assumed start with 70% males}
sweeps:
  temperature: {points: 17, metrics: [community.male_share]}
claims:
  multivariable-2:
    says: Each generation is more female than the last
    reading: From an even start, the trend of the female share is above a millionth a generation. The paper gives no start for this model.
    false_by_construction: An even ratio is an equilibrium, so nothing moves.
    let: {trend: community.female_trend}
    holds: trend > 1e-6
    other_readings:
      mostly_male:
        reading: The same from a start with 70% males.
        by_construction: The equations draw the two shares together, so the rarer sex always gains.
        scenario: uneven
  multivariable-3:
    says: Warmer incubation gives more males
    reading: The mean male share rises along the sweep of temperature.
    by_construction: The paper assumes that warmth adds to the male share, and then reports that as a result.
    sweep: temperature
    let: {slope: {of: community.male_share, take: slope}}
    holds: slope > 0
  multivariable-9:
    says: A change in the sex ratio changes lamprey's way of breeding and their niche (figure 7)
    untestable: Equations 3 and 4 have only the two shares. The paper defines neither a strategy nor a niche, and reports no direction or size.
skip_figures:
  - basins  # every start ends at the same equilibrium
  - series-baseline  # the even start is at rest
  - phase  # the uneven one moves along a line
  - indicators
