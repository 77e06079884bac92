# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
metrics: [first.mean, second.mean, community.resilience]
skip_figures: [basins]  # every start ends at the same equilibrium
