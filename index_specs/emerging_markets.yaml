# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: emerging_markets
name: Emerging Markets
description: The emerging markets of All Country.

parent: all_country
filter: market_class == 'emerging'
