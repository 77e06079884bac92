# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
rare_below: 0.001
show: [females, males, environment]
measures:
  female_fraction: {of: females / lamprey, subject: lamprey, about: The time mean of the female share}
  final: {of: parasite, statistic: last, subject: parasite}
metrics: [lamprey.mean, parasite.mean, community.cv, community.shannon]
scenarios:
  baseline: {about: A parasite that feeds on lamprey}
  competing:
    about: A parasite that lives without lamprey and competes with them
    set: {parasite_rate: -0.3, parasite_gain: 0, parasite_capacity: 1}
  poor:
    about: The feeding parasite, in an environment that starts below every threshold in the assumed range
    set: {environment: 0.25}
    stability: false
  poor_competing:
    about: The competing parasite, from the same poor start
    set: {environment: 0.25, parasite_rate: -0.3, parasite_gain: 0, parasite_capacity: 1}
    stability: false
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: parasite.mean}
claims:
  impacts-7:
    says: Plasticity helps neither a feeding nor a competing parasite
    reading: In neither scenario is the parasite's mean more than 1% above that in the fixed arm. This is the opposite of adaptive-12.
    let:
      feeding: {of: parasite.mean, scenario: baseline}
      feeding_fixed: {of: "fixed:parasite.mean", scenario: baseline}
      competing: {of: parasite.mean, scenario: competing}
      competing_fixed: {of: "fixed:parasite.mean", scenario: competing}
    holds: feeding <= 1.01 * feeding_fixed and competing <= 1.01 * competing_fixed
    other_readings:
      poor_start:
        reading: The same from a poor environment, which is the case that the paper's figure 5 shows.
        let:
          feeding: {of: parasite.mean, scenario: poor}
          feeding_fixed: {of: "fixed:parasite.mean", scenario: poor}
          competing: {of: parasite.mean, scenario: poor_competing}
          competing_fixed: {of: "fixed:parasite.mean", scenario: poor_competing}
  impacts-11:
    says: In a poor environment, plastic lamprey become more male
    reading: From a poor start, the mean female share is lower than in the fixed arm. The growth rates are those of equation 7, since the paper prints no others.
    scenario: poor_competing
    let: {gap: "plasticity:lamprey.female_fraction"}
    holds: gap < 0
  impacts-12:
    says: In a poor environment, plasticity holds back a competing parasite
    reading: From a poor start, the parasite's mean is lower than in the fixed arm.
    scenario: poor_competing
    let: {gap: "plasticity:parasite.mean"}
    holds: gap < 0
  impacts-13:
    says: In a poor environment, plasticity lowers the peak of a feeding parasite
    reading: From a poor start, the parasite's maximum is lower than in the fixed arm. It ties if the parasite only declines.
    scenario: poor
    let: {gap: "plasticity:parasite.maximum"}
    holds: gap < 0
  impacts-14:
    says: After that peak, the feeding parasite nearly dies out only among plastic lamprey
    reading: It ends below a tenth of its maximum, and in the fixed arm it does not.
    scenario: poor
    let: {end: parasite.final, peak: parasite.maximum, fixed_end: "fixed:parasite.final", fixed_peak: "fixed:parasite.maximum"}
    holds: end < 0.1 * peak and fixed_end >= 0.1 * fixed_peak
figures:
  poor_start:
    title: each sex and the parasite after a poor start
    caption: Each sex and the parasite from a poor environment, as in the paper's figure 5. The parasite competes in the upper row and feeds on lamprey in the lower.
    panels:
      - {y: females, scenario: poor_competing, arms: &compared [plastic, fixed], title: With a competing parasite}
      - {y: males, scenario: poor_competing, arms: *compared}
      - {y: parasite, scenario: poor_competing, arms: *compared}
      - {y: females, scenario: poor, arms: *compared, title: With a feeding parasite}
      - {y: males, scenario: poor, arms: *compared}
      - {y: parasite, scenario: poor, arms: *compared}
skip_figures:
  - basins  # every start ends at the same equilibrium
  - series-poor  # `poor_start` has the same lines
  - series-poor_competing
