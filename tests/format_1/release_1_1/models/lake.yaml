# A sample of what release 1.1 added to format 1. Never edit it.
time: {stop: 20, step: 0.5}
outside_community: pest
parameters:
  growth: {value: 1, range: [0.8, 1.2]}
  capacity: {value: 100, range: [80, 120]}
definitions: {room: 1 - n / capacity}
states:
  n: {initial: 10, species: fish}
  pests: {initial: 0, species: pest}
flows:
  birth: {to: n, rate: growth * n, about: text}
  death: {from: n, rate: growth * n * (1 - room)}
  spread: {from: {pests: 1}, to: {pests: 2}, rate: 0.001 * pests * n}
variants:
  roomy: {set: {growth: 0.9}, define: {room: 1 - n / (2 * capacity)}, title: More room, about: text}
arms:
  plastic: {}
  fixed: {set: {capacity: 50}}
