# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
rare_below: 0.001
show: [females, males, environment]
metrics: [lamprey.mean, parasite.mean, community.cv, community.shannon]
scenarios:
  baseline: {about: A parasite that feeds on lamprey}
  competing:
    about: A parasite that lives without lamprey and competes with them
    set: {parasite_rate: -0.3, parasite_gain: 0, parasite_capacity: 1}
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
