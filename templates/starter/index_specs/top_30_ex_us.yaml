# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: top_30_ex_us
name: Top 30 Equal Weighted ex US
description: Top 30 Equal Weighted without its US securities.

# With no calendar of its own, it follows its parent.
parent: top_30
filter: country != 'US'
