about: Compiled, with a stack frame of several pages.
time: {stop: 10, step: 1}
indices: {age: 90}
states:
  n:
    over: age
    initial: 10
    species: fish
    rate: (age == 1) * 50 * tanh(sum(n[age], age) / 900) + n[age - 1] - (1 + 0.01 * log(1 + n)) * n
