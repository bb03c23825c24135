# yaml-language-server: $schema=schema.json
# Liu and Wang's second table: domains with a hole (a), a cavity (b) and two holes (c). Their error is
# the column centroid_rms.
sweep:
  domain:
    a:
      box: {min: [-2, -2, -2], max: [2, 2, 2], size: 2/n, remove: [{min: [-1, -1, -2], max: [1, 1, 2]}]}
      betti: [1, 1, 0]
    b:
      box: {min: [-2, -2, -2], max: [2, 2, 2], size: 2/n, remove: [{min: [-1, -1, -1], max: [1, 1, 1]}]}
      betti: [1, 0, 1]
    c:
      box:
        min: [-2, -2, 0]
        max: [2, 6, 1]
        size: 1/n
        remove:
          - {min: [-1.5, -1.5, 0], max: [1.5, 1.5, 1]}
          - {min: [-1.5, 2.5, 0], max: [1.5, 5.5, 1]}
      betti: [1, 2, 0]
  field:
    u5: ["x + y + z", "x - z", "x + 3*y"]
    u6: ["sin(x) * sin(y) * sin(z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
  n: [2, 4, 8]
stages:
  - mesh: {box: "${domain.box}"}
  - topology: {expect: {betti: "${domain.betti}"}}
  - problem: {exact: "${field}"}
  - discretize: {order: 0, rho: [1, 1, 1], quadrature: midpoint}
  - solve
  - errors
  - report
