# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: usa_em_exposure
name: USA with EM Exposure
description: The 100 companies of USA with the highest share of revenue from outside developed markets.

extends: world_em_exposure
parent: usa

selection:
  count: 100
