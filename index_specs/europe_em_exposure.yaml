# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: europe_em_exposure
name: Europe with EM Exposure
description: The 100 companies of Europe with the highest share of revenue from outside developed markets.

extends: world_em_exposure
parent: europe

selection:
  count: 100
