# yaml-language-server: $schema=schema.json
# A general field from normal data on a hollow torus, which has two handles and a cavity.
# Its circulations, along the ring and round the cavity, come from the exact field.
sweep: {levels: [0, 1]}
stages:
  - mesh: {file: ../meshes/hollow-torus.msh}
  - refine: {levels: "${levels}"}
  - topology: {expect: {betti: [1, 2, 1]}}
  - problem:
      definitions:
        r: "sqrt(x^2 + y^2)"
        wire: "grad(atan2(y, x))"
        ring: "grad(atan2(z, r - 1))"
      exact: "wire + ring/4 + [sin(y + z), x*y*z, x^2 + z]"
      boundary: {default: normal}
  - discretize
  - solve
  - errors
