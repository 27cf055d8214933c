# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_ex_north_america_em_exposure
name: World ex North America with EM Exposure
description: The 200 companies of World ex North America with the highest share of revenue from outside developed markets.

extends: world_em_exposure
parent: world_ex_north_america

selection:
  count: 200
