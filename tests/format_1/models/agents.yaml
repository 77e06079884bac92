kind: agents
time: {stop: 2}
agents:
  count: 3
  cap: 100
  random: [draw]
  traits: {age: {initial: 0, newborn: 0, next: age + 1}}
  neighbours: {trait: age, count: 1}
  birth: draw < 2 + neighbours
  death: age > population + index
states: {n: {species: fish, total: 1}}
