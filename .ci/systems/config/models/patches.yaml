about: Too large to compile, so it runs as a tape.
time: {stop: 5, step: 1}
indices: {patch: 800}
states:
  n:
    over: patch
    initial: 1 + mod(patch, 7)
    species: fish
    rate: n * exp(-n / 20) - 0.5 * n + 0.1 * (n[patch - 1] + n[patch + 1] - 2 * n)
