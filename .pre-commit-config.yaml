repos:
  - repo: local
    hooks:
      - id: lint
        name: the static checks of CI
        entry: env LAMPREY_EXTRAS=dev ./run .ci/lint
        language: system
        pass_filenames: false
