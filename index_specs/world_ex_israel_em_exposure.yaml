# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_ex_israel_em_exposure
name: World ex Israel with EM Exposure
description: World with EM Exposure without its Israeli securities, renormalised and not refilled.

parent: world_em_exposure
filter: country != 'IL'
