# yaml-language-server: $schema=schema.json
# One problem in three systems of units. The relative error and the iterations do not change.
sweep:
  - {length: 1, permittivity: 1}
  - {length: 1.0e-6, permittivity: 8.854e-12}
  - {length: 1.0e+4, permittivity: 1.0e+5}
stages:
  - mesh: {file: ../meshes/shell.msh, scale: "${length}"}
  - topology
  - problem:
      definitions:
        p: "[x, y, z] / length"
      exact: "p / norm(p)^3 + [sin(y/length), x*z/length^2, exp(z/length)]"
      epsilon: permittivity
  - discretize
  - solve: {method: iterative}
  - errors
  - estimate
