kind: spatial
time: {stop: 2}
space: {size: [1, 2], cells: [2, 4]}
states: {n: {initial: x + y, diffusion: 1, rate: 0}}
