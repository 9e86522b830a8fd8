version: 4
variables:
  x: {upper: 8, upper_tolerance: 2, tolerance_cost: 0.5}
  y: {integer: true, frozen: 0}
objectives:
- sense: max
  terms: {x: 3, y: 1}
constraints:
- name: hours
  terms: {x: 1, y: 1}
  upper: 10
  tolerance: 4
  tolerance_cost: 1.5
