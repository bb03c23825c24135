# yaml-language-server: $schema=schema.json
# A smooth field on Gmsh tetrahedra in the unit cube.
parameters: {order: 0}
stages:
  - mesh: {file: ../meshes/cube.msh}
  - topology
  - problem:
      exact: ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
  - discretize: {order: "${order}"}
  - solve
  - errors
  - export: {file: field.vtu}
