# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: domestic_exposure
name: World Domestic Exposure
description: The companies of World that earn at least half of their revenue at home.

parent: world
filter: at_home >= 0.5

fields:
  # `home` is each company's own country.
  at_home:
    revenue_exposure: {inside: home}
    label: the share of revenue earned at home

weighting:
  strategy: tilt
  by: at_home

calendar:
  months: [May, November]
