"""What every layer builds on: arrays, days, words, text and YAML files, and limits."""
