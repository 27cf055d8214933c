# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: all_country_imi
name: All Country Investable Market
description: Large, mid and small caps of developed and emerging markets, weighted by float cap.

extends: all_country
size_segments: [large, mid, small]
