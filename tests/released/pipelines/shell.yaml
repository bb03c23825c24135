# yaml-language-server: $schema=schema.json
# The Coulomb field between two spheres. The flux through the cavity's wall is part of the data.
stages:
  - mesh: {file: ../meshes/shell.msh}
  - topology: {expect: {betti: [1, 0, 1]}}
  - problem:
      exact: "-grad(1 / sqrt(x^2 + y^2 + z^2))"
  - discretize
  - solve
  - errors
  - export: {file: field.vtu}
