version: 2
variables:
  'no': {lower: -3, upper: 8.5}
  Größe [1]: {upper: 9, integer: true}
objectives:
- name: profit
  sense: max
  terms:
    'no': [2, 3, 5]
    Größe [1]: [1, 2, 2.5, 4]
  constant: [6, 7, 9]
  aspiration: 40
  tolerance: 12
  ranking: fractile
- sense: min
  terms:
    'no': [-1, 0, 1]
    Größe [1]: 1
  weight: 2
  ranking: [0.125, 0.375, 0.25, 0.25]
- name: output
  sense: max
  terms:
    Größe [1]: [0.5, 1, 2]
  tolerance: 25%
constraints:
- name: labour
  terms:
    'no': [0.5, 1, 1.5]
    Größe [1]: 1
  upper: [8, 10, 12]
  tolerance: 2
  confidence: 0.9
- name: c2
  terms: {'no': 1, 'Größe [1]': -1}
  lower: [-3, -2, -1, 0]
  upper: [3, 4, 6]
  lower_tolerance: 0.5
- name: balance
  terms:
    'no': 1
    Größe [1]: [-3, -2, -1]
  lower: [0, 1, 2]
  upper: [0, 1, 2]
  confidence: 0
- name: crisp
  terms: {'no': 1, 'Größe [1]': 1}
  lower: 0
