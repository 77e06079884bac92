# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [male_share, niche_use]
measures:
  rich_excess: {of: rich_excess / lamprey, subject: lamprey, about: "Lamprey in the rich half less those in the poor half, as a share of all"}
  rich_male_excess: {of: rich_male_excess, subject: lamprey, about: Half the gap in the male share between the rich half and the poor}
metrics: [lamprey.mean, lamprey.cv, lamprey.rich_excess]
ensembles:
  uncertainty: {samples: 32, metrics: [lamprey.mean, lamprey.cv]}  # rich_excess is 0 in two arms, so it has no percentage
answers:
  ensemble: uncertainty
  samples: 16  # a run on a grid is slow, and each case needs its own
  metrics: {lamprey: lamprey.mean, stability: -lamprey.cv}
claims:
  multivariable-5:
    says: Where resources are richer, lamprey are denser and more often female
    reading: Averaged over the run, the rich half has more lamprey and a lower male share than the poor half.
    by_construction: The paper gives no reaction terms. Ours lower the male share where the resource is rich, and let lamprey grow with their female share.
    samples: 64
    let: {lamprey: lamprey.rich_excess, males: lamprey.rich_male_excess}
    holds: lamprey > 0 and males < 0
  multivariable-12:
    says: Lamprey adapt to the seasons, and so compete less with other species
    untestable: No equation of the paper has a season or a competitor, and it shows no seasonal result. Its unit of time is a generation, which spans several years.
lead_figures: [series-baseline, maps-baseline, effects-uncertainty]
figures:
  niches:
    title: where the resource is, and where it is used
    caption: The resource, and how much of it lamprey use after 50 generations.
    panels:
      - {kind: map, y: resource}
      - {kind: map, y: niche_use}
  four_models:
    title: the paper's four models side by side
    caption: The paper's four models side by side.
    panels:
      - {study: two_sex_logistic, y: [females, males], arms: plastic, title: Two-sex logistic}
      - {study: sex_ratio_dynamics, scenario: uneven, y: female_share, title: Sex-ratio dynamics from an uneven start}
      - {study: sexed_predation, y: prey, arms: plastic, title: Sexed predation}
      - {kind: map, y: lamprey, title: Space after 50 generations}
