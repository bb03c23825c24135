# yaml-language-server: $schema=schema.json
# Error against time for each order, plotted in the report. Expect rate order + 1.
sweep:
  - {order: 0, n: 4}
  - {order: 0, n: 8}
  - {order: 0, n: 16}
  - {order: 1, n: 2}
  - {order: 1, n: 4}
  - {order: 1, n: 8}
  - {order: 2, n: 2}
  - {order: 2, n: 3}
  - {order: 2, n: 4}
  - {order: 3, n: 2}
  - {order: 3, n: 3}
stages:
  - mesh: {box: {size: 1/n}}
  - topology
  - problem:
      exact: ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
  - discretize: {order: "${order}"}
  - solve
  - errors
  - report
