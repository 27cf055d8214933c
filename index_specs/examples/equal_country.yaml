# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: equal_country
name: World Equal Country
description: Every country of World has the same weight.

parent: world

weighting:
  strategy: group_targets
  group: country
  targets: equal
  hold_between_reviews: true

calendar:
  months: [May, November]

# A new listing joins its country at once, without changing that country's weight.
events:
  addition: group_factor
  ipo: group_factor
  spin_off: group_factor
