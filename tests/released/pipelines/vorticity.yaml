# yaml-language-server: $schema=schema.json
# The velocity of an incompressible flow in a closed box, from the vorticity array of a .vtu file.
stages:
  - mesh: {file: ../meshes/vorticity.vtu}
  - topology
  - problem:
      curl: {array: vorticity}
      boundary: {default: {normal: 0}}
  - discretize
  - solve
  - estimate
  - export: {file: velocity.vtu}
