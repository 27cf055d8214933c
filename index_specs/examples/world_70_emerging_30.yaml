# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: world_70_emerging_30
name: World 70 Emerging Markets 30
description: A fixed mix of World and Emerging Markets, reset each quarter.

# The parent is what the blend is compared with.
parent: all_country

blend:
  world: 70%
  emerging_markets: 30%

calendar:
  months: [February, May, August, November]
