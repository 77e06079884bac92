# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# One small study, which `lamprey init` starts with: --configfile config/starter.yaml
studies: [resource_threshold]
