# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: capped_10_40
name: World Technology 10/40
description: The technology sector of World, diversified as European fund rules require.

parent: world
filter: sector == 'Information Technology'

# A review aims 10% inside the rule: no issuer above 9%, and those above 4.5% at most 36% together.
constraints:
  - {concentration: 10/40}

calendar:
  months: [February, May, August, November]
