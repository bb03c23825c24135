# yaml-language-server: $schema=schema.json
# A smooth field on general polyhedra.
parameters: {order: 0}
stages:
  - mesh: {file: ../meshes/voronoi.vtu}
  - topology
  - problem:
      exact: ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
  - discretize: {order: "${order}"}
  - solve
  - errors
  - export: {file: field.vtu}
