# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_growth
name: World Growth
description: The growth half of World. With World Value it adds up to World.

extends: world_value

style:
  side: growth
