# A sample of what release 1.1 added to format 1. Never edit it.
time: {stop: 1}
parameters: {dose: 1, slope: 1}
definitions: {response: slope * dose}
states: {n: {initial: 1, species: fish, rate: response}}
