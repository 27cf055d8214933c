repos:
  - repo: local
    hooks:
      - id: index-factory-validate
        name: Validate index specs
        entry: index-factory validate
        language: system
        files: \.ya?ml$
        pass_filenames: false
