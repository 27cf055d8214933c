# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: sector_capped
name: World Sector Capped
description: World with no sector above 12% and no issuer above 3%.

parent: world

# Both hold together. Their order does not matter.
constraints:
  - {cap: 12%, per: sector}
  - {cap: 3%, per: issuer}

calendar:
  months: [February, May, August, November]
