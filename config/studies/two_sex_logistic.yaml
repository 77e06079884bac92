# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [females, males]
measures:
  early_females: {of: females, statistic: slope, window: [0, 5], subject: lamprey}
  early_males: {of: males, statistic: slope, window: [0, 5], subject: lamprey}
metrics: [lamprey.mean, lamprey.cv, lamprey.settling_time]
claims:
  multivariable-1:
    says: Females and males first dwindle and then hold steady
    reading: Both trend downward over the first five generations, and the total settles within the run.
    let:
      females: lamprey.early_females
      males: lamprey.early_males
      settles: {of: lamprey.settling_time, otherwise: 50}
    holds: females < 0 and males < 0 and settles < 50
