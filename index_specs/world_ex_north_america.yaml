# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_ex_north_america
name: World ex North America
description: The developed markets of All Country outside the United States and Canada.

parent: all_country
filter: market_class == 'developed' and not in_region('North America')
