# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
metrics: [prey.mean, predator.mean, prey.period]
lead_figures: [series-baseline, phase]
