# The least there is to draw: no field, in one cell a nanometre across.
stages:
  - mesh: {box: {min: [0, 0, 0], max: [1e-9, 1e-9, 1e-9], size: 1e-9}}
  - topology
  - problem: {exact: [0, 0, 0], epsilon: 8.854e-12}
  - discretize
  - solve
  - errors
  - probes: {points: [[1, 0, 0]]}
  - report
