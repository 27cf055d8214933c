# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: equal_by_country
name: Equal Weighted
description: An equal-weighted index for each country.

extends: equal_weighted
# Yields equal_by_country_us, equal_by_country_jp and so on.
for_each: country
