version: 1
variables:
  'no': {lower: null, upper: 8.5}
  Größe [1]: {lower: -2, upper: 9, integer: true}
  1e3: {}
objectives:
- name: profit
  sense: max
  terms: {'no': 3, 'Größe [1]': 2}
  constant: 7
  aspiration: 40
  tolerance: 12
  weight: 2
- sense: min
  terms: {'no': -0.1, 1e3: 1}
constraints:
- name: labour
  terms: {'no': 1, 'Größe [1]': 1}
  upper: 10
  tolerance: 2
  weight: 3
- name: range
  terms: {'no': 1, 'Größe [1]': -1}
  lower: -1
  upper: 4
  lower_tolerance: 0.5
  upper_tolerance: 1
- name: c3
  terms: {'Größe [1]': -1, 1e3: 1}
  lower: 1
  upper: 1
  tolerance: 0.25
- name: crisp
  terms: {'no': 1, 1e3: 1.0e-07}
  lower: 0
- name: free
  terms: {'no': 1, 1e3: 1}
  upper: null
