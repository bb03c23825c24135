# yaml-language-server: $schema=schema.json
# Liu and Wang's first table: four fields on the unit cube. Their error is the column centroid_rms.
# docs/method.md gives the conventions, and the entries of u3 and u4 that differ from the paper's.
sweep:
  field:
    u1: ["y*(1-y)*z*(1-z)", "x*(1-x)*z*(1-z)", "x*(1-x)*y*(1-y)"]
    u2: ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
    u3: ["y*(1-y)*z*(1-z)", "x*(1-x)*z*(1-z)", "(x^2+y^2)^(1/3) * sin(2*atan2(y, x)) * (1-x) * (1-y)"]
    u4: "grad((x^2+y^2)^(1/3) * sin(2/3 * atan2(y, x)))"
  n: [2, 4, 8, 16]
stages:
  - mesh: {box: {size: 1/n}}
  - topology
  - problem: {exact: "${field}"}
  - discretize: {order: 0, rho: [1, 1, 1], quadrature: midpoint}
  - solve
  - errors
  - report
