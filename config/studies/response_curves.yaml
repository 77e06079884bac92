# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [success, efficiency, abundance]
defaults: {stability: false}
measures:
  best_for_success: {of: success, statistic: at_maximum, against: females_per_male}
  best_for_efficiency: {of: efficiency, statistic: at_maximum, against: females_per_male}
  abundance_when_even: {of: abs(females_per_male - 1), statistic: at_minimum, against: abundance}
claims:
  dynamic-2:
    says: Breeding goes best with as many females as males
    reading: The peak is within 0.1 of one female for each male.
    values: published
    let: {peak: community.best_for_success}
    holds: abs(peak - 1) <= 0.1
    by_construction: Equation 12 has the factor A / (1 + A)^2, which peaks at one female for each male. Its other factor, the resource, changes by only a few percent along the curve.
  dynamic-3:
    says: Resources are used best at 1 to 1.5 females for each male
    values: published
    let: {peak: community.best_for_efficiency}
    holds: 1 <= peak <= 1.5
  dynamic-4:
    says: With as many females as males, relative abundance is close to 0.5
    reading: It is within 0.05 of 0.5.
    values: published
    let: {abundance: community.abundance_when_even}
    holds: abs(abundance - 0.5) <= 0.05
  dynamic-8:
    says: Resources are used best with as many females as males
    reading: The paper's summary says this, where its section 4.2.2 has the range of dynamic-3. The peak is within 0.1 of one female for each male.
    values: published
    let: {peak: community.best_for_efficiency}
    holds: abs(peak - 1) <= 0.1
figures:
  curves:
    title: the paper's three curves
    caption: Reproductive success, the efficiency of resource use and relative abundance against the sex ratio. A ring marks the lowest ratio tried.
    panels:
      - {x: females_per_male, y: success}
      - {x: females_per_male, y: efficiency}
      - {x: females_per_male, y: abundance}
skip_figures: [series-baseline]  # `curves` has the same lines, on the right axis
