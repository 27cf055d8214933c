# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: europe
name: Europe
description: The developed European markets of All Country.

parent: all_country
filter: market_class == 'developed' and in_region('Europe')
