# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [intake, infected]
measures:
  intake: {of: intake, statistic: first, subject: lamprey, about: The group's mean intake}
  infected: {of: infected, statistic: first, subject: lamprey, about: The share of the group that is infected}
metrics: [lamprey.intake, lamprey.infected]
defaults: {replicates: 200}
sweeps:
  male_share:
    about: The band is how far a single group of 100 strays by chance, which is all that the paper drew
    points: 31
    independent: true
claims:
  dynamic-6:
    says: A group that is about 67% male gets the most food
    reading: Over 50% to 80% male, mean intake peaks within 3 points of 67%.
    values: published
    sweep: male_share
    let: {peak: {of: lamprey.intake, take: at_maximum}}
    holds: abs(peak - 0.67) <= 0.0301
  dynamic-7:
    says: A group that is about 66% male is least infected, by some 20 points against 63%
    reading: Infection is lowest within 3 points of 66% male, and at least 10 points higher at 63% than at 66%.
    values: published
    sweep: male_share
    let:
      lowest: {of: lamprey.infected, take: at_minimum}
      at_63: {of: lamprey.infected, over: [0.625, 0.635]}
      at_66: {of: lamprey.infected, over: [0.655, 0.665]}
    holds: abs(lowest - 0.66) <= 0.0301 and at_63 - at_66 >= 0.1
lead_figures: [sweep-male_share, own-one_group]
figures:
  one_group:
    title: the animals of one group
    caption: Intake and infection in one group of 100 that is 65% male.
    panels:
      - {kind: histogram, y: intake}
      - {kind: box, x: male, y: intake, title: "Intake by sex (1 is male)"}
      - {kind: box, x: male, y: infection_chance, title: Chance of infection by sex}
