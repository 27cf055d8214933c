# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_value_weighted
name: World Value Weighted
description: The developed markets of All Country Value Weighted, at its factors.

parent: value_weighted
filter: market_class == 'developed'
