# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world
name: World
description: The developed markets of All Country.

parent: all_country
filter: market_class == 'developed'
