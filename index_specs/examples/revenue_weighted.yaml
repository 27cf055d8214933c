# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: revenue_weighted
name: World Revenue Weighted
description: World, weighted by the sales that each security's free float has a claim on.

parent: world

# `sales` is the latest figure known at the cut-off, in USD.
weighting:
  strategy: proportional
  by: sales * fif

calendar:
  months: [May, November]
