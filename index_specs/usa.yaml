# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: usa
name: USA
description: The United States in All Country.

parent: all_country
filter: country == 'US'
