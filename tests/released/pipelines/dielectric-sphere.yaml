# yaml-language-server: $schema=schema.json
# A sphere of permittivity kappa in a uniform field of strength 1. Inside, the field is 3/(kappa + 2).
sweep: {kappa: [1, 1.0e-4, 80, 1.0e+4]}
stages:
  - mesh: {file: ../meshes/dielectric-sphere.msh.gz}
  - topology
  - problem:
      definitions:
        r: "sqrt(x^2 + y^2 + z^2)"
      epsilon: {sphere: kappa, air: 1}
      exact:
        sphere: [0, 0, "3/(kappa + 2)"]
        air: "grad(z - (kappa - 1)/(kappa + 2) * z/r^3)"
  - discretize
  - solve: {method: iterative}
  - errors
  - energy
  - export: {file: field.vtu}
