# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: all_country_small
name: All Country Small Cap
description: Small caps of developed and emerging markets, weighted by float cap.

extends: all_country
size_segments: [small]
