version: 3
variables:
  'no': {lower: -3, upper: 8.5, lower_tolerance: 0.5, upper_tolerance: 1.7}
  Größe [1]: {upper: 9}
  open: {upper: 1, integer: true}
objectives:
- sense: max
  terms: {}
  products:
  - figure: [1, 2, 4]
    terms: {'no': 1, 'Größe [1]': 2}
  - name: '2024'
    figure: [1, 1, 3, 3]
    constant: 1
  - name: rate
    figure: [4, 5, 6.5]
    terms: {'no': 1}
  aspiration: 40
  tolerance: 12
  priority: 2
  floor: 0.25
  shape:
  - [0.5, 0.8]
constraints:
- name: capacity
  terms: {'Größe [1]': 1, open: -8}
  upper: 0
  capacity_tolerance: 2
  floor: 0.5
- name: income
  terms: {}
  products:
  - name: rate
    figure: [4, 5, 6.5]
    terms: {'no': 1, 'Größe [1]': -1}
    constant: 1
  lower: 2
  tolerance: 1.5
  budget: 1.5
  priority: 1
- name: market
  terms: {'no': 1, 'Größe [1]': 1}
  products:
  - name: demand
    figure: [6, 7, 8, 10]
    constant: -1
  upper: 0
  tolerance: 2
  shape:
  - [0.25, 0.9]
  - [0.75, 0.2]
- name: range
  terms: {'no': 1}
  products:
  - figure: [0, 0.5, 2]
    constant: 1
  lower: -4
  upper: 9
