# yaml-language-server: $schema=schema.json
# The magnetic field of a wire along the z axis, inside a torus that surrounds it.
stages:
  - mesh: {file: ../meshes/torus.msh}
  - topology
  - problem:
      exact: ["-y/(x^2+y^2)", "x/(x^2+y^2)", "0"]   # all the data are derived from this field
  - discretize: {order: 0}
  - solve: {method: iterative}
  - errors
  - export: {file: field.vtu}
  - report: {file: report.html}
