# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [male_share]
measures:
  male_share: {of: male_share, about: The time mean of lamprey's male share}
sweeps:
  female_share: {points: 13, metrics: [prey.mean, predator.mean], continuation: false}
  prey_growth: {points: 7, metrics: [prey.mean, community.male_share, predator.mean], continuation: false}
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, stability: -community.cv, others: prey.mean}
claims:
  multivariable-4:
    says: A larger female share depresses prey and lifts predators
    reading: Along the sweep of the female share, mean prey trend down and mean predators up. Only the second part is a test, since females are assumed to take more prey. It needs the sign that the errata change.
    sweep: female_share
    let:
      prey: {of: prey.mean, take: slope}
      predators: {of: predator.mean, take: slope}
    holds: prey < 0 and predators > 0
  multivariable-10:
    says: Plentiful food brings more females, and then more predators (figure 9)
    reading: Along the sweep of the prey's growth rate, the mean male share trends down and mean predators up.
    by_construction: The female share is assumed to rise with prey. Both raise the prey that are taken, and the predator gains all of those.
    sweep: prey_growth
    samples: 64
    let:
      males: {of: community.male_share, take: slope}
      predators: {of: predator.mean, take: slope}
    holds: males < 0 and predators > 0
  multivariable-11:
    says: The sex ratio shapes the structure of the food chain and lamprey's niche in it (figure 9)
    untestable: The chain of equations 5 and 6 has the same links at every sex ratio, and the paper defines no niche. What it says of numbers is multivariable-4.
figures:
  feeding_by_sex:
    title: predator against prey, and what each sex takes
    caption: What the equations give of the paper's figure 9. The prey that each sex takes stand for its niche, which the paper does not define. A ring marks the start.
    panels:
      - {x: prey, y: predator, arms: plastic, title: Predator against prey}
      - {y: [taken_by_females, taken_by_males], arms: plastic, title: Prey taken in a generation}
skip_figures:
  - basins  # every start ends at the same equilibrium
  - phase  # `feeding_by_sex` has the same path
