# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
metrics: [first.mean, second.mean, community.resilience]
